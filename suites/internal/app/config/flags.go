package config

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// flagField is one field of Settings, together with the name and the help group of its flag.
type flagField struct {
	name, group string
	value       reflect.Value
}

func (s *Settings) flags() []flagField {
	var fields []flagField
	all := reflect.ValueOf(s).Elem()
	for i := range all.NumField() {
		if tag := all.Type().Field(i).Tag; tag.Get("name") != "" {
			fields = append(fields, flagField{name: tag.Get("name"), group: tag.Get("group"), value: all.Field(i)})
		}
	}
	return fields
}

func (f flagField) variable() string {
	return "HDP_" + strings.ToUpper(strings.ReplaceAll(f.name, "-", "_"))
}

// set parses the value of an environment variable into the field. Its error does not quote the value, which may be
// secret.
func (f flagField) set(text string) error {
	var err error
	form := "a number"
	switch field := f.value.Addr().Interface().(type) {
	case *string:
		*field = text
	case *bool:
		form = "true or false"
		*field, err = strconv.ParseBool(text)
	case *int:
		*field, err = strconv.Atoi(text)
	case *float64:
		*field, err = strconv.ParseFloat(text, 64)
	case *time.Duration:
		form = "a duration such as 5s"
		*field, err = time.ParseDuration(text)
	case *[]string:
		*field = strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == ',' && f.name != "header" })
	}
	if err != nil {
		return fmt.Errorf("%s must be %s", f.variable(), form)
	}
	return nil
}

func (f flagField) String() string {
	list, isList := f.value.Interface().([]string)
	if !isList {
		return fmt.Sprint(f.value.Interface())
	}
	if f.name == "header" {
		list = slices.Clone(list)
		for i, header := range list {
			name, _, _ := strings.Cut(header, ":")
			list[i] = name + ": [redacted]"
		}
	}
	return strings.Join(list, ",")
}

// Effective lists the settings that are in force, for a report. It redacts secrets. That includes the value of --user,
// because a login name might equal its password.
func (s Settings) Effective(client *target.Client) []report.Setting {
	s.User, s.Implementation = client.Secrets.Line(s.User), client.Secrets.Line(s.Implementation)
	if s.Target != "" {
		s.Target = client.URL().String()
	}
	var settings []report.Setting
	for _, f := range s.flags() {
		if !f.value.IsZero() {
			settings = append(settings, report.Setting{Name: f.name, Value: target.Printable(f.String())})
		}
	}
	return settings
}

// commandLine builds an hdp-conformance command from the settings, for the user to copy. The callback `keep` chooses
// the flags, and flags at their default value are left out. A secret appears only as the name of a shell variable.
func (s Settings) commandLine(command string, client *target.Client, keep func(flagField) bool) string {
	words := []string{"hdp-conformance", command}
	defaults := Settings{}.withDefaults()
	for i, f := range s.flags() {
		switch {
		case f.value.IsZero() || !keep(f) || f.String() == defaults.flags()[i].String():
		case f.name == "header":
			words = append(words, client.HeaderWords("--header")...)
		case f.value.Kind() == reflect.Bool:
			words = append(words, "--"+f.name)
		case f.name == "user" && client.Secrets.Line(s.User) != s.User:
			words = append(words, `--user "${HDP_USER:?}"`)
		default:
			words = append(words, "--"+f.name, target.ShellQuote(f.String()))
		}
	}
	return strings.Join(words, " ")
}

// RerunCommand returns the command that a user can copy to test some requirements again. The parameter ids lists the
// requirements, as in "AUTHZ-SELF,ERROR-CODE". If the settings exist only in Go code, such as the user's own Handler,
// the result is a go test command.
func (s Settings) RerunCommand(client *target.Client, ids string) string {
	if s.needsGoTest() {
		return "go test -count=1 -ginkgo.label-filter=" + ids
	}
	// Keep --skip, because it may rule out the failed logins that any run would otherwise send.
	return s.commandLine("run", client, func(f flagField) bool {
		return f.group != "Reports" && f.name != "keep" && f.name != "only"
	}) + " --only " + ids
}

// needsGoTest reports whether the settings can only be given from Go code, because they have the user's own Handler or
// an in-memory Fixture.
func (s Settings) needsGoTest() bool {
	return !s.Reference && (s.Handler != nil || s.Fixture != nil && s.FixtureFile == "")
}

// ReplayCommand returns the command that a user can copy to replay the failures in a JSON report. It returns "" if no
// flags can express the settings, as with the user's own Handler.
func (s Settings) ReplayCommand(client *target.Client, report string) string {
	if s.needsGoTest() {
		return ""
	}
	return s.ForReplay().commandLine("replay "+target.ShellQuote(report), client, func(flagField) bool { return true })
}

// ForReplay returns a copy of the settings without those that replay ignores, such as --json. The replay command has no
// such flags, but an environment variable such as HDP_JSON may have set them.
func (s Settings) ForReplay() Settings {
	for _, f := range s.flags() {
		if f.group == "Reports" ||
			slices.Contains([]string{"keep", "only", "strict", "allow-untested", "allow-unused-waivers"}, f.name) {
			f.value.SetZero()
		}
	}
	return s
}

// WithKeptFixture returns the settings for a later run that uses the file from --keep as its fixture.
func (s Settings) WithKeptFixture() Settings {
	s.FixtureFile, s.KeepFile, s.Provision = s.KeepFile, "", false
	s.User, s.PasswordFile, s.JournalDir, s.Settle = "", "", "", defaultSettle
	return s
}

// RunCommand returns the command line that repeats this run, without its report flags.
func (s Settings) RunCommand(client *target.Client) string {
	return s.commandLine("run", client, func(f flagField) bool { return f.group != "Reports" })
}

// KeepCommand returns the command line that creates and keeps new test data on the same target.
func (s Settings) KeepCommand(client *target.Client) string {
	return s.commandLine("run", client,
		func(f flagField) bool { return f.group == "Target" || f.name == "deployment" || f.name == "skip" }) +
		" --user NAME --provision --keep kept-new.yaml"
}

// CleanupCommand returns the cleanup command line for the same target. With a prefix, the command removes that run's
// data. With "", it removes what the journals list.
func (s Settings) CleanupCommand(client *target.Client, prefix string) string {
	command := s.commandLine("cleanup", client, func(f flagField) bool {
		return f.group == "Target" || f.group == "Administrator"
	})
	if s.User == "" {
		command += " --user NAME"
	}
	if prefix != "" {
		command += " --prefix " + prefix
	}
	return command
}
