package selftest

import (
	"io"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

func named(t *testing.T, name string, trips ...string) reference.Deviation {
	t.Helper()
	d, found := reference.Find(name)
	NewWithT(t).Expect(found).To(BeTrue())
	d.Trips = trips
	return d
}

// The whole catalogue runs in the end-to-end tests. This shows that the self-test can fail.
func TestEveryKindOfProblemIsReported(t *testing.T) {
	g := NewWithT(t)
	trials := []trial{
		catalogue()[0],
		{named(t, "code-off-by-one"), true},
		{named(t, "missing-is-400"), true},
		{named(t, "chunked", "ERROR-STATUS"), true},
		{named(t, "subject-in-a-field", "RESPONSE-ISOLATION"), false},
		{named(t, "gzip", "ERROR-CODE"), false},
		{named(t, "password-in-body", "RESPONSE-NO-EXTRAS"), false},
	}
	problems, err := sumUp(trials, io.Discard, func(i int) (outcome, error) { return trials[i].try(t.Context()) })
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(problems).To(ContainElements(
		HavePrefix("gzip: SURVIVED"), HavePrefix("password-in-body: FALSE ALARM"),
		HavePrefix("code-off-by-one: FALSE ALARM"),
		HavePrefix("missing-is-400: FALSE ALARM"), HavePrefix("chunked: FALSE ALARM"),
		HavePrefix("ERROR-CODE: NO FAULT"),
	))
	g.Expect(problems).
		NotTo(ContainElement(Or(HavePrefix("subject-in-a-field"), HavePrefix("RESPONSE-ISOLATION"),
			HavePrefix("reference"))))
}
