package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/outfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Config holds a run's settings with the defaults filled in, and the content of the files that they name.
type Config struct {
	Settings
	Reports []ReportFile
	// Selected has the ids of the requirements that remain after --only and --skip.
	Selected []string
	Waivers  waivers.File
	// Login has the name and the password of --user.
	Login target.Credentials
}

// Load checks the settings and reads their files. Even if it returns an error, the Config lists the reports that can be
// written, so that they can show the error.
func Load(settings Settings) (Config, error) {
	c, err := ForReports(settings)
	err = cmp.Or(err, c.check(), mustBeNew("--keep", c.KeepFile), mustBeNew("--write-waivers", c.WriteWaivers))
	if err != nil {
		return c, err
	}
	var selectErr, waiverErr error
	c.Selected, selectErr = contract.Select(c.Only, c.Skip)
	if c.SkipsFailedLogins() {
		c.Selected = slices.DeleteFunc(c.Selected, contract.NeedsFailedLogins)
	}
	if c.WaiversFile != "" {
		c.Waivers, waiverErr = waivers.Load(c.WaiversFile)
	}
	switch {
	case c.User != "":
		c.Login, err = c.administrator()
	case c.Fixture != nil:
		err = c.Fixture.Validate()
	default:
		c.Fixture, err = fixtures.Load(c.FixtureFile)
	}
	if err == nil && c.IDsFile != "" {
		c.Fixture, err = renumbered(c.Fixture, c.IDsFile)
	}
	return c, errors.Join(selectErr, waiverErr, err)
}

func mustBeNew(flag, path string) error {
	if path == "" {
		return nil
	}
	if err := cmp.Or(userfile.MustBeNew(path), outfile.Check(path)); err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}

func renumbered(f *fixtures.Fixture, path string) (*fixtures.Fixture, error) {
	ids, err := fixtures.LoadIDs(path)
	if err != nil {
		return nil, err
	}
	f, err = f.Renumbered(ids)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// ForReports fills in the defaults and checks the report files, but checks no other setting. Use it when the run cannot
// start, so that the reports can still show the error.
func ForReports(settings Settings) (c Config, err error) {
	c.Settings = settings.withDefaults()
	c.Reports, err = c.reportFiles()
	return c, err
}

// ForAdministrator returns the Config for a command that needs only a target and --user, such as cleanup.
func ForAdministrator(settings Settings) (c Config, err error) {
	c.Settings = settings.withDefaults()
	err = c.checkAdministrator()
	if err == nil {
		c.Login, err = c.administrator()
	}
	return c, err
}

// SkipsFailedLogins reports whether the user has ruled out all failed logins, for example with --skip 'AUTHN-*'. The
// run must then send no failed login at all, even for a requirement in another area.
func (s Settings) SkipsFailedLogins() bool {
	kept, err := contract.Select(nil, s.Skip)
	return err == nil && !slices.ContainsFunc(kept, func(id string) bool {
		return strings.HasPrefix(id, "AUTHN-") && id != "AUTHN-BASIC" && id != "AUTHN-SESSION"
	})
}

// Policy says how strictly the result is judged.
func (s Settings) Policy() report.Policy {
	return report.Policy{Strict: s.Strict, AllowUntested: s.AllowUntested}
}

// administrator returns the credentials of --user, reading the password file if there is one.
func (s Settings) administrator() (target.Credentials, error) {
	login := target.Credentials{Name: s.User, Password: s.Password}
	var err error
	switch {
	case s.PasswordFile != "":
		login.Password, err = userfile.ReadPassword(s.PasswordFile)
	case s.Password == "":
		err = errors.New("--user needs a password: set HDP_PASSWORD, give --password-file, " +
			"or run in a terminal to be asked")
	default:
		login.PasswordEnv = s.origins["password"]
	}
	return login, err
}

// Journals returns the folder of the clean-up journals.
func (s Settings) Journals() (string, error) {
	dir, err := os.UserConfigDir()
	if err != nil && s.JournalDir == "" {
		return "", fmt.Errorf("there is no place for clean-up journals (%w): give --journal-dir", err)
	}
	return cmp.Or(s.JournalDir, filepath.Join(dir, "hdp-conformance", "journals")), nil
}
