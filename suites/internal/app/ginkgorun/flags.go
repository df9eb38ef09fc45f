package ginkgorun

import (
	_ "unsafe" // for go:linkname

	"github.com/onsi/ginkgo/v2/types"
)

// ginkgoFlags is Ginkgo's view of the command line. There is no public way to it.
//
//go:linkname ginkgoFlags github.com/onsi/ginkgo/v2.flagSet
var ginkgoFlags types.GinkgoFlagSet

// hideFlagsFromGinkgo keeps Ginkgo from exiting when go test has -count or -parallel. Ginkgo forbids those because it
// normally cannot run twice, but this package resets it between runs. The process's real flags stay unchanged for the
// user's other tests.
func hideFlagsFromGinkgo() (restore func()) {
	original := ginkgoFlags
	// An empty set of flags cannot fail, and has none that Ginkgo could object to.
	ginkgoFlags, _ = types.NewGinkgoFlagSet(nil, &struct{}{}, nil)
	return func() { ginkgoFlags = original }
}
