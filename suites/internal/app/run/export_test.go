package run

// ExpectedRequests is for the tests of package run_test.
var ExpectedRequests = expectedRequests
