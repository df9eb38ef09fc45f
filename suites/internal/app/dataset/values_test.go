package dataset_test

import (
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These tests are about values that every operation shows otherwise than they were sent.

func TestAValueThatNoPolicyExplainsFailsAndCanBeWaived(t *testing.T) {
	testbed.Slow(t)
	for _, fault := range []string{
		"null-after-2038", "expiry-shows-lock-end", "roles-repeated-by-tenants", "ids-of-join-rows",
	} {
		settings := testbed.New(t, "shared-"+fault).AsUser(t, nil)
		settings.Provision, settings.WriteWaivers = true, filepath.Join(t.TempDir(), "waivers.yaml")
		said := testbed.Said(testbed.ExitsWith(t, 1, settings))
		NewWithT(t).Expect(said).To(MatchRegexp(`Sent: .*\n.*Shown: .*\n.*a waiver accepts it`), fault)
		NewWithT(t).Expect(said).NotTo(MatchRegexp(`stored|has set|no longer as it was written|Shown: \[\]`), fault)

		settings.WaiversFile, settings.WriteWaivers = settings.WriteWaivers, ""
		testbed.ExitsWith(t, 0, settings)
	}
}

func TestAKeptFileDoesNotTakeAnExpiryFromTheLock(t *testing.T) {
	s, fixed := testbed.New(t, ""), &atomic.Bool{}
	noExpiry := testbed.Replacing(`"passwordExpiration":"[^"]*"`, `"passwordExpiration":null`)
	endOfLock := testbed.Replacing(`("accountLockedUntil":("[^"]*")[^{]*\{[^}]*"passwordExpiration":)null`, "$1$2")
	front := until(fixed, testbed.Editing(strings.Clone, func(body string) string { return endOfLock(noExpiry(body)) }))
	lacksItsOperation := testbed.When("/passwordinfo", -1, testbed.Status(http.StatusNotFound))
	settings := keeping(t, s, testbed.Chain(lacksItsOperation, front), "RESPONSE-PASSWORD-INFO")
	testbed.ExitsWith(t, 1, config.Settings(settings))
	fixed.Store(true)
	testbed.ExitsWith(t, 0, config.Settings{Handler: s.Inner, FixtureFile: settings.KeepFile})
}

func TestAPropertyThatOnlyTheEndpointShowsIsNotTestedAgainstItself(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "passwords-expire")
	hasNoOwnRead := regexp.MustCompile(`^GET .*/passwordinfo$`).MatchString
	front := testbed.Chain(without(hasNoOwnRead), onlyRequiredProperties)
	settings := config.Settings(keeping(t, s, front, "RESPONSE-*"))
	result := testbed.ExitsWith(t, 3, settings)
	g.Expect(testbed.StatusOf(result, "RESPONSE-PASSWORD-INFO")).To(Equal(report.Untested))
	g.Expect(testbed.StatusOf(result, "RESPONSE-STATUS-INFO")).To(Equal(report.Passed))

	kept, err := fixtures.Load(settings.KeepFile)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(kept.Accounts).To(HaveEach(HaveField("Unknown", ContainElement("passwordInfo"))))
}
