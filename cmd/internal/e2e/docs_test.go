package e2e

import (
	"cmp"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	namedFile   = regexp.MustCompile(`^# ([\w.-]+\.yaml)\n`)
	// A command, with the exit code if that is not 0.
	docCommand = regexp.MustCompile(`(?m)^ *((?:HDP_\w+=\S+ )*(?:hdp-conformance|go run ` +
		`\./cmd/hdp-conformance|go test(?: -\S+)* \./suites|go tool ginkgo)(?: .*?)?)(?: +# (?:exit (\d))?.*)?$`)
	docLink = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
)

func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(checkout + "/docs/*.md")
	more, _ := filepath.Glob(checkout + "/docs/contributing/*.md")
	pages := map[string]string{}
	for _, path := range slices.Concat(paths, more, []string{checkout + "/README.md"}) {
		text, err := os.ReadFile(path)
		NewWithT(t).Expect(err).NotTo(HaveOccurred())
		pages[path] = string(text)
	}
	return pages
}

// stagingServer holds whatever the reader has saved as fixture.yaml, and the administrator of a fresh install.
func (u *user) stagingServer() *site {
	var mu sync.Mutex
	var loaded string
	var server http.Handler
	return u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		mu.Lock()
		if text := u.read("fixture.yaml"); text != loaded {
			f, err := fixtures.Load(u.path("fixture.yaml"))
			u.Expect(err).NotTo(HaveOccurred())
			f.Roles, f.Accounts = append(f.Roles, freshInstall().Roles...),
				append(f.Accounts, freshInstall().Accounts...)
			loaded, server = text, reference.New(f)
		}
		current := server
		mu.Unlock()
		current.ServeHTTP(w, r)
	}})
}

func TestCommandsInTheManualRun(t *testing.T) {
	for path, page := range manual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			u := newUser(t).with("HDP_PASSWORD="+adminPassword, "ADMIN_PASSWORD=x")
			u.Expect(u.shell("hdp-conformance fixture > fixture.yaml")).To(exit(0))
			staging := u.stagingServer()
			for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
				if name := namedFile.FindStringSubmatch(block[2]); name != nil {
					u.write(name[1], block[2])
				}
				for _, command := range docCommand.FindAllStringSubmatch(block[2], -1) {
					code, _ := strconv.Atoi(command[2])
					u.tryCommand(strings.ReplaceAll(command[1], "https://hdp.example.com:8443", staging.URL), code)
				}
			}
		})
	}
}

func (u *user) tryCommand(line string, code int) {
	switch {
	case strings.Contains(line, "selftest"): // TestSelftest runs it
	case strings.Contains(line, " serve") && !strings.Contains(line, "--list-faults"):
		server := u.start("sh", "-c", "exec "+line+" --listen 127.0.0.1:0")
		u.Eventually(server.output, time.Minute).Should(gbytes.Say("Listening"), line)
	case strings.Contains(line, "go "):
		line = "unset HDP_PASSWORD; cd " + absolute(checkout) + "; " + strings.ReplaceAll(line, "$PWD", u.dir)
		fallthrough
	default:
		u.Expect(u.shell(line)).To(exit(code), line)
	}
}

func TestTheRequirementsPageIsCurrent(t *testing.T) {
	u := newUser(t)
	u.Expect(manual(t)[checkout+"/docs/requirements.md"]).
		To(HavePrefix(u.hdp("requirements", "--format", "markdown").Output),
			"replace its start with the output of: go run ./cmd/hdp-conformance requirements --format markdown")
}

func TestTheManualLinksOnlyToWhatExists(t *testing.T) {
	g, pages := NewWithT(t), manual(t)
	for path, page := range pages {
		for _, link := range docLink.FindAllStringSubmatch(page, -1) {
			linked := filepath.Join(filepath.Dir(path), cmp.Or(link[1], filepath.Base(path)))
			g.Expect(linked).To(BeAnExistingFile())
			if link[2] != "" {
				heading := `(?im)^#+ ` + strings.ReplaceAll(link[2], "-", `\W+`) + `$`
				g.Expect(regexp.MustCompile(heading).MatchString(pages[linked])).
					To(BeTrue(), "%s has %s", path, link[0])
			}
		}
	}
}

func TestThePagesForUsersNameNoCommit(t *testing.T) {
	for path, page := range manual(t) {
		if !strings.Contains(path, "contributing") {
			NewWithT(t).Expect(regexp.MustCompile(`\b[a-f\d]*([a-f]\d|\d[a-f])[a-f\d]*\b`).FindAllString(page, -1)).
				NotTo(ContainElement(HaveLen(7)), path)
		}
	}
}
