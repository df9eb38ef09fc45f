package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
)

// PasswordVariable is the name of the environment variable that holds the password of --user.
const PasswordVariable = "HDP_PASSWORD"

const fromFlag = "flag"

// Origin says where a setting came from: "flag", the name of an environment variable, or "default".
func (s Settings) Origin(flag string) string { return cmp.Or(s.origins[flag], "default") }

// FromEnv reports whether ReadEnv has been called.
func (s Settings) FromEnv() bool { return s.origins != nil }

// ReadEnv fills in settings from their environment variables, for example --ca-file from HDP_CA_FILE. The command line
// wins: ReadEnv ignores the variable of each flag in flagsGiven. It also ignores a variable that conflicts with such a
// flag, as HDP_USER does with --fixture.
func (s *Settings) ReadEnv(flagsGiven ...string) error {
	s.origins = map[string]string{}
	overruled := overruledBy(flagsGiven)
	var errs []error // Go on after an error, so that the reports' paths are still read.
	for _, f := range s.flags() {
		text := strings.TrimSpace(os.Getenv(f.variable()))
		switch {
		case slices.Contains(flagsGiven, f.name):
			s.origins[f.name] = fromFlag
		case text != "" && !slices.Contains(overruled, f.name):
			if err := f.set(text); err != nil {
				errs = append(errs, err)
				continue
			}
			s.origins[f.name] = f.variable()
		}
		// Reject a 0 that the user gave for these flags, as in --timeout 0. In Settings a zero means "use the default",
		// so the mistake would go unnoticed.
		if s.origins[f.name] != "" && f.value.IsZero() &&
			slices.Contains([]string{"timeout", "concurrency", "server-access-port"}, f.name) {
			errs = append(errs, fmt.Errorf("--%s (%s) must be above 0", f.name, f.variable()))
		}
	}
	if s.origins["settle"] != "" && s.Settle == 0 {
		s.Settle = time.Nanosecond // The user asked for no waiting, but a zero would select the default.
	}
	if password := strings.TrimRight(os.Getenv(PasswordVariable), "\r\n"); password != "" {
		s.Password, s.origins["password"] = password, PasswordVariable
	}
	if s.Target == "" && !s.Reference && s.Handler == nil {
		errs = append(errs, s.meantTarget())
	}
	return errors.Join(errs...)
}

// overruledBy returns the settings that conflict with the given flags, so that ReadEnv can ignore their environment
// variables. For example, --fixture on the command line overrules HDP_USER.
func overruledBy(flags []string) []string {
	rivals := map[string][]string{
		"reference":     {"target", "user", "provision", "keep", "connect-to", "ids", "ids-by-name"},
		"target":        {"reference"},
		"fixture":       {"user", "provision", "keep"},
		"user":          {"fixture", "ids", "ids-by-name"},
		"ids":           {"ids-by-name"},
		"ids-by-name":   {"ids"},
		"write-waivers": {"waivers"},
		"quiet":         {"verbose"},
		"verbose":       {"quiet"},
	}
	var overruled []string
	for _, flag := range flags {
		overruled = append(overruled, rivals[flag]...)
	}
	return overruled
}

var soundsLikeTarget = regexp.MustCompile(`^(HDP_?(CONFORMANCE_)?(TARGETS?|FIXTURES?)(_?(UR[LI]|HOST|ADDR|` +
	`ADDRESS|SERVER|FILE|PATH))?|HDP_((BASE|SERVER|API|STAGING)_?)?URL|HDP_ENDPOINT)$`)

func (s *Settings) meantTarget() error {
	if _, set := os.LookupEnv("HDP_TARGET"); set {
		return errors.New("HDP_TARGET is set but empty: give it the server's URL, or unset it")
	}
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		upper := strings.ToUpper(name)
		misspelt := strings.HasPrefix(upper, "HDP_") &&
			userfile.Closest(upper[len("HDP_"):], []string{"TARGET", "FIXTURE"}) != ""
		if name != "HDP_FIXTURE" && (soundsLikeTarget.MatchString(upper) || misspelt) {
			return fmt.Errorf("there is no target, and %s is not a setting: "+
				"the names are HDP_TARGET and HDP_FIXTURE", name)
		}
	}
	for _, name := range []string{"fixture", "user", "password", "password-file", "provision", "connect-to"} {
		origin := s.origins[name]
		if origin == fromFlag {
			origin = "--" + name
		}
		if origin != "" && (name != "provision" || s.Provision) {
			return fmt.Errorf("%s is set, but there is no target: give --target URL (HDP_TARGET), "+
				"or --reference (HDP_REFERENCE=true)", origin)
		}
	}
	return nil
}
