package ginkgorun

import (
	_ "unsafe" // for go:linkname

	"github.com/onsi/ginkgo/v2/types"
)

// ginkgoFlags is Ginkgo's view of the command line. There is no public way to it.
//
//go:linkname ginkgoFlags github.com/onsi/ginkgo/v2.flagSet
var ginkgoFlags types.GinkgoFlagSet

// hideFlagsFromGinkgo keeps Ginkgo from exiting at go test's -count and -parallel. It forbids them because it
// cannot run twice, which alone can. The process's own flags are left alone, since the host's tests read them.
func hideFlagsFromGinkgo() (restore func()) {
	original := ginkgoFlags
	ginkgoFlags, _ = types.NewGinkgoFlagSet(nil, &struct{}{}, nil) // no flag, so none can be wrong
	return func() { ginkgoFlags = original }
}
