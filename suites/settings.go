package suites

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
)

// The values of Settings.Deployment.
const (
	Standalone   = config.Standalone
	LoadBalancer = config.LoadBalancer
)

// Settings configure a run. Each flag of the run command is a field, whose zero value is the default.
// "hdp-conformance run --help" says what each does.
//
//	Target             string         --target
//	Reference          bool           --reference
//	FixtureFile        string         --fixture
//	User               string         --user
//	PasswordFile       string         --password-file
//	JournalDir         string         --journal-dir
//	Provision          bool           --provision
//	KeepFile           string         --keep
//	IDsByName          bool           --ids-by-name
//	IDsFile            string         --ids
//	Settle             time.Duration  --settle
//	Deployment         string         --deployment
//	ServerAccessPort   int            --server-access-port
//	ConnectTo          string         --connect-to
//	CAFile             string         --ca-file
//	Insecure           bool           --insecure
//	ClientCert         string         --client-cert
//	ClientKey          string         --client-key
//	LegacyCiphers      bool           --legacy-ciphers
//	Headers            []string       --header
//	Timeout            time.Duration  --timeout
//	Concurrency        int            --concurrency
//	Rate               float64        --rate
//	Only               []string       --only
//	Skip               []string       --skip
//	Strict             bool           --strict
//	AllowUntested      bool           --allow-untested
//	WaiversFile        string         --waivers
//	AllowUnusedWaivers bool           --allow-unused-waivers
//	JSONReport         string         --json
//	JUnitReport        string         --junit
//	HTMLReport         string         --html
//	MarkdownReport     string         --markdown
//	Implementation     string         --implementation
//	WriteWaivers       string         --write-waivers
//	Verbose            bool           --verbose
//	Quiet              bool           --quiet
//
// Four more fields are for programs:
//
//	Handler   http.Handler       is served on loopback and tested, in place of Target
//	Fixture   *fixtures.Fixture  takes the place of FixtureFile
//	Password  string             is that of User
//	Log       io.Writer          gets notices and progress; Run discards them if it is nil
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
