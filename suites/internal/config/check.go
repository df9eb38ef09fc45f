package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
)

type mistake struct {
	made bool
	text string
}

func firstOf(mistakes ...mistake) error {
	for _, m := range mistakes {
		if m.made {
			return errors.New(m.text)
		}
	}
	return nil
}

// checkConnection covers what every command that talks to a server needs.
func (s Settings) checkConnection() error {
	return firstOf(
		mistake{s.Timeout < 0, "--timeout must be above 0"},
		mistake{
			s.Concurrency < 0 ||
				s.Concurrency > maxConcurrency, fmt.Sprint("--concurrency must be from 1 to ", maxConcurrency),
		},
		mistake{s.Rate < 0 || math.IsNaN(s.Rate), "--rate must not be negative"},
		mistake{
			strings.Contains(s.User, ":"),
			"--user takes a name alone; the password comes from --password-file, HDP_PASSWORD or a prompt",
		},
	)
}

func (s Settings) check() error {
	hasFixture := s.FixtureFile != "" || s.Fixture != nil
	return cmp.Or(firstOf(
		mistake{
			s.Target != "" && (s.Reference || s.Handler != nil),
			"give one server: --target (HDP_TARGET), or --reference or a Handler",
		},
		mistake{
			s.Reference && (s.User != "" || s.Provision), "--reference takes no --user or --provision: " +
				"start `hdp-conformance serve` and give its URL as --target",
		},
		mistake{s.Reference && s.Handler == nil, "Settings.Reference needs a call of UseReference"},
		mistake{
			s.Target == "" && s.Handler == nil,
			"there is no target: give --target URL (HDP_TARGET), or --reference to try the suite on its own server",
		},
		mistake{s.Handler != nil && s.ConnectTo != "", "--connect-to needs a --target"},
		mistake{s.Provision && s.User == "", "--provision needs an administrator: give --user (HDP_USER)"},
		mistake{hasFixture && s.User != "", "give either --fixture (HDP_FIXTURE) or --user (HDP_USER), not both"},
		mistake{
			!hasFixture && s.User == "", "the suite must know what the server holds: " +
				"give --fixture FILE (HDP_FIXTURE) or --user NAME (HDP_USER)",
		},
		mistake{
			s.Deployment != Standalone &&
				s.Deployment != LoadBalancer, "--deployment must be standalone or load-balancer",
		},
		mistake{
			s.ServerAccessPort < 0 ||
				s.ServerAccessPort > math.MaxUint16, "--server-access-port must be from 1 to 65535",
		},
		mistake{
			s.ServerAccessPort != 0 &&
				s.Deployment == LoadBalancer, "--server-access-port is for a standalone deployment, not load-balancer",
		},
	), s.checkConnection())
}
