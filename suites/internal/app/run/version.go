package run

import (
	"runtime/debug"
	"slices"
)

// stampedVersion is set by the linker in a release build, and never at run time.
var stampedVersion string

// Version returns the suite's version: a release's, else the module's, else "devel".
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
