package suites

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/config"
)

// The values of Settings.Deployment.
const (
	Standalone   = config.Standalone
	LoadBalancer = config.LoadBalancer
)

// Settings configure a run. Each flag of the run command is a field, such as Target, FixtureFile and
// Strict, whose zero value is the default. Four more fields are for programs:
//
//   - Handler is served on loopback and judged, in place of Target.
//   - Fixture takes the place of FixtureFile.
//   - Password is that of User.
//   - Log gets notices and progress. Run discards them if it is nil.
type Settings config.Settings

// ReadEnv fills in each setting from its environment variable (--ca-file from
// HDP_CA_FILE), except the named flags, which the caller has set already.
//
// It fails if there is no target although the environment shows that one was
// meant, so a caller can safely fall back on the reference when Target is empty.
func (s *Settings) ReadEnv(flagsGiven ...string) error {
	return (*config.Settings)(s).ReadEnv(flagsGiven...)
}

// UseReference sets Handler to the reference server that newServer makes, loaded
// with FixtureFile or else the standard fixture. Pass reference.New: the specs
// do not import the server that checks them.
func (s *Settings) UseReference(newServer func(*fixtures.Fixture) http.Handler) error {
	return (*config.Settings)(s).UseReference(newServer)
}
