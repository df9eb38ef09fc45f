package run

import (
	"runtime/debug"
	"slices"
)

// stampedVersion is the version that the linker sets in a release build. It is never modified at run time.
var stampedVersion string

// Version returns the suite's version. That is the release's version if it was stamped in, or else the Go module's
// version, or else "devel".
func Version() string {
	if stampedVersion != "" {
		return stampedVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range slices.Concat([]*debug.Module{&info.Main}, info.Deps) {
			if module.Path == "github.com/hdp-conformance/hdp-conformance" && module.Replace == nil &&
				module.Version != "" && module.Version != "(devel)" {
				return module.Version
			}
		}
	}
	return "devel"
}
