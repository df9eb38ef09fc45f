package model

import (
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
)

// WithoutPrefix returns a name as it is in every provisioned run. A name of digits spells the run's prefix,
// and stands for the standard fixture's 007.
func WithoutPrefix(name string) string {
	prefix := live.PrefixOf(name)
	if prefix != "" && !strings.HasPrefix(strings.ToLower(name), prefix) {
		return "007"
	}
	return name[len(prefix):]
}

// FormerName returns what the standard fixture of commit a9248a8 called an account, since waivers may name it so.
// It is "" for one that has kept its name.
func FormerName(name string) string {
	const punctuated = "d'Arcy, J; ops|dev_1"
	if strings.HasPrefix(name, "viewer.long.0123") {
		return punctuated
	}
	return map[string]string{
		"viewer.explicit.ID": "viewer.explicit@example.com", "external.users@example.com": "external.users",
		punctuated: "barred.viewer",
	}[name]
}
