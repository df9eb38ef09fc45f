package model

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Users' waivers files hold these texts. A new test case adds a line, and no line may change.
func TestTheNotesAndIDsInWaiversStayAsTheyAre(t *testing.T) {
	const golden = "testdata/notes.txt"
	g, w := NewWithT(t), New(fixtures.Standard(), time.Now())
	var texts []string
	for _, r := range slices.Concat(w.Matrix, w.UnknownLogins, w.NearMisses, w.Malformed, w.OtherSchemes, w.Inactive,
		w.WrongPasswords, w.UnusualPasswords, w.ExternalNames, w.Locked, w.BadIDs(), w.Variants(w.ToBeRefused()[0]),
		Bodiless(w.ToBeRefused()[0], "tag")) {
		texts = append(texts, r.StableNote(nil))
		if r.Account == nil {
			texts = append(texts, r.StableID())
		}
	}
	pair := w.SharingCookies()[0]
	texts = append(texts, pair.Then.WithHost("host").StableNote(&pair.First))
	text := strings.Join(slices.Compact(slices.Sorted(slices.Values(texts))), "\n") + "\n"
	if os.Getenv("UPDATE_GOLDEN") != "" {
		g.Expect(os.WriteFile(golden, []byte(text), 0o600)).To(Succeed())
	}
	g.Expect(os.ReadFile(golden)).To(BeEquivalentTo(text))
}
