package ginkgorun

import (
	_ "unsafe" // for go:linkname

	"github.com/onsi/ginkgo/v2/types"
)

// ginkgoFlags is Ginkgo's private variable that holds its command-line flags. There is no public way to reach it.
//
//go:linkname ginkgoFlags github.com/onsi/ginkgo/v2.flagSet
var ginkgoFlags types.GinkgoFlagSet

// hideFlagsFromGinkgo keeps Ginkgo from exiting when go test has -count or -parallel. Ginkgo forbids those because it
// normally cannot run twice, but this package resets it between runs. The process's real flags stay unchanged for the
// user's other tests.
func hideFlagsFromGinkgo() (restore func()) {
	original := ginkgoFlags
	// Building an empty set of flags cannot fail, so the error is ignored.
	ginkgoFlags, _ = types.NewGinkgoFlagSet(nil, &struct{}{}, nil)
	return func() { ginkgoFlags = original }
}
