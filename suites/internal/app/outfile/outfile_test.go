//go:build unix

package outfile

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	. "github.com/onsi/gomega"
)

func writing(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func TestAMissingFolderIsMadeOnlyByTheWrite(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	path := filepath.Join(dir, "build", "reports", "junit.xml")
	g.Expect(Check(path)).To(Succeed())
	g.Expect(os.ReadDir(dir)).To(BeEmpty())
	g.Expect(Write(path, writing("new"))).To(Succeed())
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("new"))
	g.Expect(Check(filepath.Join(path, "below"))).To(MatchError(ContainSubstring("not a directory")))
	g.Expect([]error{Check(dir), Check(dir + "/new/")}).To(HaveEach(MatchError(HaveSuffix("it is a folder"))))
}

func TestAFailedRenderKeepsTheOldFileAndALinkStaysOne(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	path, link := filepath.Join(dir, "r.json"), filepath.Join(dir, "link")
	g.Expect([]error{Write(path, writing("old")), os.Symlink(path, link)}).To(HaveEach(Succeed()))
	g.Expect(Write(path, func(io.Writer) error { return io.ErrShortWrite })).NotTo(Succeed())
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("old"))
	g.Expect(Write(link, writing("new"))).To(Succeed())
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("new"))
	g.Expect([]bool{Same(path, link), Same(Stdout, Stdout), Same(path, Stdout)}).To(Equal([]bool{true, true, false}))
}

func TestAFileInAReadOnlyFolderIsWrittenInPlace(t *testing.T) {
	g := NewWithT(t)
	if os.Geteuid() == 0 { // root may write anywhere
		g.Expect(syscall.Seteuid(65534)).To(Succeed())
		t.Cleanup(func() { _ = syscall.Seteuid(0) })
	}
	dir := t.TempDir()
	path := filepath.Join(dir, "r.json")
	g.Expect([]error{Write(path, writing("old and long")), syscall.Chmod(dir, 0o500)}).To(HaveEach(Succeed()))
	defer syscall.Chmod(dir, 0o700)
	g.Expect([]error{Check(path), Write(path, writing("new"))}).To(HaveEach(Succeed()))
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("new"))
	g.Expect(Check(filepath.Join(dir, "other"))).To(MatchError(ContainSubstring("permission denied")))
}

func TestAJobsSummaryIsAddedTo(t *testing.T) {
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "summary")
	t.Setenv("GITHUB_STEP_SUMMARY", path)
	g.Expect([]error{Write(path, writing("one ")), Write(path, writing("two"))}).To(HaveEach(Succeed()))
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("one two"))
}
