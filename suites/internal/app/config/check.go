package config

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/outfile"
)

// mistakes runs checks on the settings, and keeps the error of the first check that fails.
type mistakes struct{ first error }

func (m *mistakes) check(made bool, text string) {
	if made && m.first == nil {
		m.first = errors.New(text)
	}
}

// checkConnection checks the settings that every command needs in order to reach a server.
func (s Settings) checkConnection(m *mistakes) error {
	m.check(s.Timeout < 0, "--timeout must be above 0")
	m.check(s.Concurrency < 0 || s.Concurrency > maxConcurrency,
		fmt.Sprint("--concurrency must be from 1 to ", maxConcurrency))
	m.check(s.Rate < 0 || math.IsNaN(s.Rate), "--rate must not be negative")
	m.check(strings.Contains(s.User, ":"),
		"--user takes a name alone; the password comes from --password-file, HDP_PASSWORD or a prompt")
	return m.first
}

func (s Settings) checkAdministrator() error {
	var m mistakes
	m.check(s.Target == "" && s.Handler == nil, "there is no target: give --target URL (HDP_TARGET)")
	m.check(s.User == "", "give an administrator's login as --user NAME (HDP_USER)")
	return s.checkConnection(&m)
}

func (s Settings) check() error {
	var m mistakes
	s.checkTarget(&m)
	hasFixture := s.FixtureFile != "" || s.Fixture != nil
	m.check(s.Provision && s.User == "", "--provision needs an administrator: give --user (HDP_USER)")
	m.check(s.KeepFile != "" && !s.Provision, "--keep needs --provision; to use a kept file, give it as --fixture")
	m.check(s.KeepFile == outfile.Stdout, "--keep needs the name of a file, since it holds passwords")
	m.check(hasFixture && s.User != "", "give either --fixture (HDP_FIXTURE) or --user (HDP_USER), not both")
	m.check(!hasFixture && s.User == "",
		"the suite must know what the server holds: give --fixture FILE (HDP_FIXTURE) or --user NAME (HDP_USER)")
	m.check(s.IDsByName && s.IDsFile != "", "give either --ids or --ids-by-name, not both")
	m.check((s.IDsByName || s.IDsFile != "") && !hasFixture,
		"--ids and --ids-by-name need a --fixture: --user learns the ids by itself")
	m.check(s.WriteWaivers == outfile.Stdout, "--write-waivers needs the name of a file")
	m.check(s.WriteWaivers != "" && s.KeepFile != "" && outfile.Same(s.WriteWaivers, s.KeepFile),
		"--keep and --write-waivers need a file each")
	m.check(s.Quiet && s.Verbose, "give either --quiet or --verbose, not both")
	m.check(s.Settle < 0, "--settle must not be negative")
	m.check(s.Deployment != Standalone && s.Deployment != LoadBalancer,
		"--deployment must be standalone or load-balancer")
	m.check(s.ServerAccessPort < 0 || s.ServerAccessPort > math.MaxUint16,
		"--server-access-port must be from 1 to 65535")
	m.check(s.ServerAccessPort != 0 && s.Deployment == LoadBalancer,
		"--server-access-port is for a standalone deployment, not load-balancer")
	return s.checkConnection(&m)
}

func (s Settings) checkTarget(m *mistakes) {
	m.check(s.Target != "" && (s.Reference || s.Handler != nil),
		"give one server: --target (HDP_TARGET), or --reference or a Handler")
	m.check(s.Reference && (s.User != "" || s.Provision),
		"--reference takes no --user or --provision: start `hdp-conformance serve` and give its URL as --target")
	m.check(s.Reference && s.IDsFile != "", "--reference takes no --ids: it keeps the fixture's own")
	m.check(s.Reference && s.Handler == nil, "Settings.Reference needs a call of UseReference")
	m.check(s.Target == "" && s.Handler == nil,
		"there is no target: give --target URL (HDP_TARGET), or --reference to try the suite on its own server")
	m.check(s.Handler != nil && s.ConnectTo != "", "--connect-to needs a --target")
}
