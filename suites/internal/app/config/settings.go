// Package config turns flags, their environment variables and the files that they name into a checked configuration.
package config

import (
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// The values of Settings.Deployment.
const (
	Standalone   = "standalone"
	LoadBalancer = "load-balancer"
)

const (
	defaultTimeout     = 10 * time.Second
	defaultSettle      = 10 * time.Second
	defaultConcurrency = 8
	maxConcurrency     = 1024
)

// Settings configure a run. Each field with a name tag is a flag of the run command, and its zero value selects the
// default. The comment on suites.Settings documents the fields.
type Settings struct {
	Target    string `name:"target" group:"Target" placeholder:"URL" help:"The server: all that comes before /api/admin."`
	Reference bool   `name:"reference" group:"What to expect" help:"Test the in-process reference server instead of a target."`

	FixtureFile  string `name:"fixture" group:"What to expect" placeholder:"FILE" help:"The tenants, roles, accounts and logins that the server holds."`
	User         string `name:"user" group:"Administrator" placeholder:"NAME" help:"An administrator's login, in place of a fixture. The password comes from --password-file, HDP_PASSWORD or a prompt."`
	PasswordFile string `name:"password-file" group:"Administrator" placeholder:"FILE" help:"A file that holds the password of --user."`
	JournalDir   string `name:"journal-dir" group:"Administrator" placeholder:"DIR" help:"Where --provision notes what it creates (default: in the user's configuration folder)."`
	Provision    bool   `name:"provision" group:"What to expect" help:"With --user: create the standard fixture on the target, test, and remove it."`
	KeepFile     string `name:"keep" group:"What to expect" placeholder:"FILE" help:"With --provision: leave the test data on the server, and write it with its passwords to this new file, for --fixture."`

	IDsByName bool          `name:"ids-by-name" group:"What to expect" help:"With --fixture: look the ids up in the server's lists, by name."`
	IDsFile   string        `name:"ids" group:"What to expect" placeholder:"FILE" help:"With --fixture: a map from its ids to the server's."`
	Settle    time.Duration `name:"settle" group:"What to expect" placeholder:"10s" help:"With --provision and for cleanup: the longest wait for a write to show, or for a delete to be accepted. It may be 0."`

	Deployment       string `name:"deployment" group:"What to expect" placeholder:"KIND" help:"standalone (the default) or load-balancer. It decides which port rules apply."`
	ServerAccessPort int    `name:"server-access-port" group:"What to expect" placeholder:"N" help:"The port that a standalone server was deployed with."`

	ConnectTo     string        `name:"connect-to" group:"Target" placeholder:"HOST:PORT" help:"Dial there, and keep the URL's name and port."`
	CAFile        string        `name:"ca-file" group:"Target" placeholder:"FILE" help:"Trust the certificates in this file instead of the system's."`
	Insecure      bool          `name:"insecure" group:"Target" help:"Do not check the server's certificate."`
	ClientCert    string        `name:"client-cert" group:"Target" placeholder:"FILE" help:"A client certificate, in PEM or DER form."`
	ClientKey     string        `name:"client-key" group:"Target" placeholder:"FILE" help:"The key of the client certificate."`
	LegacyCiphers bool          `name:"legacy-ciphers" group:"Target" help:"Also offer TLS cipher suites with RSA key exchange, which have no forward secrecy."`
	Headers       []string      `name:"header" group:"Target" sep:"none" placeholder:"'NAME: VALUE'" help:"Add a header to every request, but not Authorization or Host. Repeatable. Its value is kept secret."`
	Timeout       time.Duration `name:"timeout" group:"Target" placeholder:"10s" help:"The time that one request may take."`
	Concurrency   int           `name:"concurrency" group:"Target" placeholder:"8" help:"The most requests under way at once, up to 1024. With 1, no race is tested."`
	Rate          float64       `name:"rate" group:"Target" placeholder:"N" help:"The most requests in a second, retries included (default: no limit)."`

	Only          []string `name:"only" group:"Verdict" placeholder:"ID" help:"Test only these requirements: ids or globs with commas between them, as AUTHZ-*,ERROR-CODE."`
	Skip          []string `name:"skip" group:"Verdict" placeholder:"ID" help:"Leave these requirements out."`
	Strict        bool     `name:"strict" group:"Verdict" help:"Also fail the run if a SHOULD is not met."`
	AllowUntested bool     `name:"allow-untested" group:"Verdict" help:"Accept requirements for which the fixture has no test case."`
	WaiversFile   string   `name:"waivers" group:"Verdict" placeholder:"FILE" help:"Known failures to accept."`

	AllowUnusedWaivers bool `name:"allow-unused-waivers" group:"Verdict" help:"Give a notice, and not exit code 2, for a waiver that is no longer needed."`

	JSONReport     string `name:"json" group:"Reports" placeholder:"FILE" help:"Write the whole result as JSON."`
	JUnitReport    string `name:"junit" group:"Reports" placeholder:"FILE" help:"Write JUnit XML."`
	HTMLReport     string `name:"html" group:"Reports" placeholder:"FILE" help:"Write a self-contained web page."`
	MarkdownReport string `name:"markdown" group:"Reports" placeholder:"FILE" help:"Write a short summary in Markdown."`

	Implementation string `name:"implementation" group:"Reports" placeholder:"TEXT" help:"The product and build that you test, for the top of the reports."`

	WriteWaivers string `name:"write-waivers" group:"Reports" placeholder:"FILE" help:"Write a new file for --waivers that accepts this run's failures, unless one is a disclosure that comes and goes. With --waivers: write that file without what is no longer needed."`

	Verbose bool `name:"verbose" group:"Reports" help:"Print every requirement and every finding."`
	Quiet   bool `name:"quiet" group:"Reports" help:"Print only failures and the verdict."`

	// Handler is an alternative to Target. The suite serves it on loopback, and tests it.
	Handler http.Handler `kong:"-"`
	// Fixture is an in-memory alternative to FixtureFile.
	Fixture *fixtures.Fixture `kong:"-"`
	// Password is the password of User.
	Password string `kong:"-"`
	// Log gets notices and progress. Run discards them if it is nil.
	Log io.Writer `kong:"-"`

	// origins maps a flag's name to where its value came from: the command line or an environment variable.
	origins map[string]string
	network Network
}

// Network is an in-memory network. The suite's own tests use it instead of loopback, so that they can run on a
// simulated clock.
type Network interface {
	net.Listener
	Dial(ctx context.Context, network, address string) (net.Conn, error)
}

// UseNetwork makes the run serve Handler on the given network instead of loopback.
func (s *Settings) UseNetwork(network Network) { s.network = network }

// Listen returns the listener to serve Handler on. If that is an in-memory network, it also makes the client dial that
// network.
func (s Settings) Listen(client *target.Config) (net.Listener, error) {
	if s.network != nil {
		client.Dial = s.network.Dial
		return s.network, nil
	}
	return (&net.ListenConfig{}).Listen(context.Background(), "tcp", "127.0.0.1:0")
}

// UseReference sets Handler to a reference server. It calls newServer with the content of FixtureFile, or with the
// standard fixture if FixtureFile is "".
func (s *Settings) UseReference(newServer func(*fixtures.Fixture) http.Handler) (err error) {
	s.Reference, s.Fixture = true, fixtures.Standard()
	if s.FixtureFile != "" {
		s.Fixture, err = fixtures.Load(s.FixtureFile)
		if err != nil {
			return err
		}
	}
	s.Handler = newServer(s.Fixture)
	return nil
}

func (s Settings) withDefaults() Settings {
	s.Deployment = cmp.Or(s.Deployment, Standalone)
	s.Timeout = cmp.Or(s.Timeout, defaultTimeout)
	s.Settle = cmp.Or(s.Settle, defaultSettle)
	s.Concurrency = cmp.Or(s.Concurrency, defaultConcurrency)
	if s.Log == nil {
		s.Log = io.Discard
	}
	return s
}
