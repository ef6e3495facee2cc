#pragma once

namespace mw::detail {

/// From now on SIGINT, SIGTERM and SIGHUP only ask the program to stop. One of the first two, a second or more later,
/// ends it at once.
void catch_interrupts();
bool interrupt_requested();

/// Makes a closed pipe and a limit on file size into errors of the write that meets them.
void survive_failed_writes();

}  // namespace mw::detail
