package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const description = `A conformance suite for GET /api/admin/users/{id} of Hybrid Data Pipeline. To try it: ` +
	`hdp-conformance run --reference`

func execute(ctx context.Context, args []string) error {
	parser, err := kong.New(&commands{},
		kong.Name("hdp-conformance"), kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.Vars{"version": "hdp-conformance " + suites.Version()},
		kong.PostBuild(tailorFlags), kong.BindTo(ctx, (*context.Context)(nil)),
	)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(args, passwordFlag.MatchString) {
		return errors.New("a password is never a flag: set HDP_PASSWORD, give --password-file, " +
			"or run in a terminal to be asked")
	}
	if len(args) == 0 {
		args = []string{"--help"}
		parser.Exit = func(int) { os.Exit(report.None.ExitCode()) } // a gate whose command went missing must not pass
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		return fmt.Errorf("%s\nSee hdp-conformance --help", withoutValues(err.Error()))
	}
	err = parsed.Run()
	if errors.Is(err, context.Canceled) {
		return target.Interrupted(ctx)
	}
	return err
}

var (
	passwordFlag  = regexp.MustCompile(`^--password(=|$)`)
	strayArgument = regexp.MustCompile(`(?s)(unexpected argument) .*?(, did you mean .*)?$`)
	urlWithLogin  = regexp.MustCompile(`(?s)://.*@`)
)

// withoutValues keeps the parser from repeating a password, as in a URL without --target or an unquoted --header.
func withoutValues(message string) string {
	message = strayArgument.ReplaceAllString(message,
		"$1: a command or a flag is misspelt or missing, or a value needs quotes$2")
	return urlWithLogin.ReplaceAllString(message, "://[redacted]@")
}

// tailorFlags names each setting's environment variable in the help, and leaves each command the flags that it uses.
func tailorFlags(parser *kong.Kong) error {
	for _, command := range parser.Model.Children {
		command.Flags = slices.DeleteFunc(command.Flags, func(flag *kong.Flag) bool {
			if flag.Group == nil {
				return false
			}
			flag.Help += " [HDP_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_")) + "]"
			return !takes(command.Name, flag.Group.Key, flag.Name)
		})
	}
	return nil
}

func takes(command, group, flag string) bool {
	connects := group == "Target" || group == "Administrator"
	switch command {
	case "discover":
		return connects && flag != "journal-dir"
	case "cleanup":
		return connects || flag == "settle"
	case "replay":
		return connects || group == "What to expect" && flag != "keep" || flag == "waivers" || flag == "skip"
	}
	return true
}
