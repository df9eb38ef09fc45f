// Package suites is the conformance suite for GET /api/admin/users/{id} of
// Progress DataDirect Hybrid Data Pipeline.
//
// [Test] judges a server from a plain Go test, [Register] adds the specs to a
// Ginkgo suite, and [Run] returns the result to a program. All three take the
// same [Settings] and reach the same verdict.
//
// The specs are in the files named spec_*.go, one for each area of the requirements.
package suites
