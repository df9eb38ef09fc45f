package waivers

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

func TestPruningKeepsCommentsAndNeverWidensAWaiver(t *testing.T) {
	g := NewWithT(t)
	file, err := Load(fileWith(t, `# ours
version: 1
waivers:
  # ask the team
  - requirement: ERROR-CODE
    reason: ticket 7 # soon
    expires: 2031-01-01
    cases:
      - {caller: [a, b, unseen]}
      - {caller: c}
  - {requirement: ERROR-CODE, reason: its only case, cases: {caller: d}}
`))
	g.Expect(err).NotTo(HaveOccurred())
	var unused []Unused
	for _, w := range file.Waivers {
		for _, name := range []string{"a", "b", "c", "d"} {
			w.NoteJudged(Mismatch{Caller: Account{Name: name}})
		}
		w.NoteUsed(Mismatch{Caller: Account{Name: "a"}})
		g.Expect(w.UnusedParts(func(string) bool { return false })).To(BeEmpty(), "its requirement was not tested")
		unused = append(unused, w.UnusedParts(func(string) bool { return true })...)
	}
	var text strings.Builder
	g.Expect(file.WriteWithout(&text, unused)).To(Succeed())
	g.Expect(text.String()).To(Equal(`# ours
version: 1
waivers:
  # ask the team
  - requirement: ERROR-CODE
    reason: ticket 7 # soon
    expires: 2031-01-01
    cases:
      - {caller: [a, unseen]}
`))
}
