#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

#include <iostream>

#include "support/skip.hpp"

namespace mw::test {
namespace {

/// Ends the output with the line that tools/test adds up. doctest itself cannot skip a case that has begun.
class Totals : public doctest::IReporter {
 public:
  explicit Totals(const doctest::ContextOptions& /*options*/) { instance = this; }

  static void skip(const std::string& reason) {
    std::cout << "skipped: " << instance->running_ << ": " << reason << '\n';
    instance->skipping_ = true;
  }

  void test_case_start(const doctest::TestCaseData& test) override {
    running_ = test.m_name;
    skipping_ = false;
  }
  void test_case_end(const doctest::CurrentTestCaseStats& stats) override {
    ++(!stats.testCaseSuccess ? failed_ : skipping_ ? skipped_ : passed_);
  }
  void test_run_end(const doctest::TestRunStats& /*stats*/) override {
    std::cout << "[totals] passed " << passed_ << " failed " << failed_ << " skipped " << skipped_ << '\n';
  }

  void report_query(const doctest::QueryData& /*query*/) override {}
  void test_run_start() override {}
  void test_case_reenter(const doctest::TestCaseData& /*test*/) override {}
  void test_case_exception(const doctest::TestCaseException& /*error*/) override {}
  void subcase_start(const doctest::SubcaseSignature& /*subcase*/) override {}
  void subcase_end() override {}
  void log_assert(const doctest::AssertData& /*assertion*/) override {}
  void log_message(const doctest::MessageData& /*message*/) override {}
  void test_case_skipped(const doctest::TestCaseData& /*test*/) override {}

 private:
  static inline Totals* instance = nullptr;
  const char* running_ = "";
  bool skipping_ = false;
  int passed_ = 0;
  int failed_ = 0;
  int skipped_ = 0;
};

DOCTEST_REGISTER_LISTENER("totals", 1, Totals);

}  // namespace

void skip(const std::string& reason) { Totals::skip(reason); }

}  // namespace mw::test
