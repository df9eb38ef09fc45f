package run

// These are for the tests of package run_test.
var (
	Progress         = progress
	ExpectedRequests = expectedRequests
)
