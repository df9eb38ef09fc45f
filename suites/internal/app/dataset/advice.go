package dataset

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file has all advice whose wording depends on where the test data came from. The commands run, doctor and replay
// share it.

// Advice holds the messages for one source of test data, such as a kept fixture. A message that does not apply is "".
type Advice struct {
	session.Advice
	// Differs is the fix to suggest if the server's other admin operations disagree with the test data.
	Differs string
	// MayBeOutOfDate and MayHaveOtherIDs are hints to show beside a failure, in case the fixture is wrong and not the
	// server. The first suggests running doctor, and the second suggests --ids-by-name or --ids.
	MayBeOutOfDate, MayHaveOtherIDs string
	// LacksCases tells the user what to do if some requirement has no test case.
	LacksCases string
}

const (
	checkTheLogin  = "Check its name and password, and that the account is active and not locked."
	checkTheLookUp = "check how it looks an account up."
)

// AdviceFor returns the advice that fits the run's source of test data. The parameter f is the fixture that the run
// uses.
func AdviceFor(cfg config.Config, conn *connection.Connection, f *fixtures.Fixture) Advice {
	switch {
	case keptPrefix(cfg) != "":
		return adviceForKeptData(renewal(cfg, conn))
	case cfg.Provision:
		return adviceForNewData(f)
	case cfg.Fixture == nil:
		return adviceForOneLogin()
	}
	return adviceForAFixture(cfg)
}

func adviceForAFixture(cfg config.Config) Advice {
	const otherIDs = "If the server assigns its own ids, add --ids-by-name, or give them with --ids FILE."
	advice := Advice{
		Advice: session.Advice{
			NoReader: target.Failure{
				Cause: "the fixture has no login that may read any account",
				Fix: "Give a login to an active, unlocked account with Administrator (12) " +
					"whose password has not expired and need not be reset.",
			},
			OneRejected:   checkTheLogin,
			LeaveOutLogin: "If that is the reason, take this login out of the fixture.",
			AllRejected: "Check that the server holds this very fixture: " +
				"`hdp-conformance fixture` makes new passwords each time. " + session.LoginCodeMayBeWrong,
			NoAccountFound: otherIDs + " If the ids are right, the server's code may be the cause: " + checkTheLookUp,
		},
		Differs: "Correct the file of --fixture, or write a new one with `hdp-conformance discover`. " + otherIDs,
		LacksCases: "For a full verdict, add what is listed under Untested; " +
			"`hdp-conformance fixture` prints a fixture that has it all.",
	}
	if cfg.FixtureFile == "" || cfg.Reference {
		return advice
	}
	advice.MayBeOutOfDate = "The fixture may be out of date: " +
		"`hdp-conformance doctor` with the same flags compares it with the server."
	if !cfg.IDsByName && cfg.IDsFile == "" {
		advice.MayHaveOtherIDs = otherIDs
	}
	return advice
}

const acceptUntested = "To accept what the server's policies leave untested, add `--allow-untested`."

func adviceForKeptData(renew string) Advice {
	return Advice{
		Advice: session.Advice{
			NoReader:         target.Failure{Cause: "the kept data has no login that may read any account", Fix: renew},
			OneRejected:      "Somebody may have changed or deleted that account of the kept data.",
			LeaveOutLogin:    "If that is the reason, take this login out of the file.",
			AllRejectedMeans: "the kept data is gone or its passwords were changed: ",
			AllRejected: "A clean-up or a restored backup does that, and so does a fault in the server's login code. " +
				renew,
			NoAccountFound: "If the kept data still has its ids, the server's code may be the cause: " +
				checkTheLookUp + " " + renew,
		},
		Differs:    "The kept data has been changed, unless the server shows it wrongly. " + renew,
		LacksCases: acceptUntested,
	}
}

func adviceForNewData(f *fixtures.Fixture) Advice {
	const otherWay = "load the output of `hdp-conformance fixture` into the server another way, and run with --fixture."
	advice := Advice{
		Advice: session.Advice{
			NoReader: target.Failure{
				Cause: "none of the accounts that the run has created may log in and read an account",
				Fix:   "The notices say what the server has refused or changed. If that cannot be helped, " + otherWay,
			},
			OneRejected: "The run has set its password itself: see the server's log.",
			AllRejected: "The run has set those passwords itself. The server may take a new password for a temporary " +
				"one, which does not log in until it is changed. " + session.LoginCodeMayBeWrong,
			NoAccountFound: "The server itself has given these ids, so its code may be the cause: " + checkTheLookUp,
		},
		LacksCases: acceptUntested,
	}
	hasALastingPassword := func(a fixtures.Account) bool {
		return a.Login != nil && a.PasswordInfo.PasswordStatus != fixtures.PasswordMustReset
	}
	if !slices.ContainsFunc(f.Accounts, hasALastingPassword) {
		advice.NoReader = target.Failure{
			Cause: "the server marks each new password as temporary (passwordStatus 2), and no PUT has changed that",
			Fix: "No page says that a temporary password logs in, so the run has no login to test with. " +
				"Let PUT /api/admin/users/{id}/passwordinfo set passwordStatus 1, or " + otherWay,
		}
	}
	return advice
}

func adviceForOneLogin() Advice {
	return Advice{
		Advice: session.Advice{
			NoReader: target.Failure{
				Cause: "the account of --user may read no account",
				Fix:   "Give --user an account with Administrator (12).",
			},
			OneRejected:    checkTheLogin,
			AllRejected:    "The login has worked for the list of accounts, so check how the endpoint reads it.",
			NoAccountFound: "The ids are from the server's own list, so its code may be the cause: " + checkTheLookUp,
		},
		LacksCases: "One login cannot test everything. " +
			"For a full verdict, add `--provision` (it creates and removes temporary accounts),\n" +
			"or write a fixture with `hdp-conformance discover`, add the logins that it marks, " +
			"and run with `--fixture`.",
	}
}

// renewal returns the advice to replace kept data. It ends with two command lines: one removes the old data, and one
// creates new data.
func renewal(cfg config.Config, conn *connection.Connection) string {
	return "To renew the kept data, run these, and store the new file in place of the old:\n" +
		cfg.CleanupCommand(conn.Client, keptPrefix(cfg)) + "\n" + cfg.KeepCommand(conn.Client)
}

// AdviceOnChanges returns a message that lists the edits found in data from --keep, and says how to replace that data.
// Pass the result of KeptChanges. The message is "" if there are no edits.
func (d *Dataset) AdviceOnChanges(changes map[*model.Account][]string) string {
	if len(changes) == 0 {
		return ""
	}
	return "The kept data has been changed, as the other admin operations show, unless they share a fault of the " +
		"endpoint:\n  " + strings.Join(lookup.FirstFew(changes), "\n  ") + "\n" + renewal(d.cfg, d.conn)
}
