package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

// browse opens a file in headless Chromium, which can reach no host.
func (u *user) browse(name string) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(u.need("chromium")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stopAllocator := chromedp.NewExecAllocator(u.t.Context(), options...)
	u.t.Cleanup(stopAllocator)
	tab, closeTab := chromedp.NewContext(allocator)
	u.t.Cleanup(closeTab)
	u.Expect(chromedp.Do(tab, chromedp.EmulateViewport(1100, 900), chromedp.Navigate("file://"+u.path(name)))).
		To(Succeed())
	return tab
}

func TestThePageInChromium(t *testing.T) {
	u := newUser(t)
	const hostile = `</pre><script>document.title="hacked"</script><img src=x onerror='document.title="hacked"'>`
	f := fixtures.Standard()
	f.Tenants[1].Name, f.Accounts[6].UserName = hostile, hostile
	s := u.serve(setup{fixture: f, fault: "system-tenant-inherits",
		front: rewriting(func(_ *http.Request, response *httptest.ResponseRecorder, body string) string {
			response.Header().
				Set("X-Motto", `</pre><h1>not a heading</h1><img src=x onerror='document.title="hacked"'>`)
			return body
		})})
	u.Expect(s.run("--html", "r.html")).To(exit(1))
	tab := u.browse("r.html")
	value := func(expression string) string {
		text, err := chromedp.Run(tab, chromedp.Evaluate[string]("String("+expression+")"))
		u.Expect(err).NotTo(HaveOccurred(), expression)
		return text
	}
	media := func(kind, scheme string) {
		u.Expect(chromedp.Call(tab, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Media: kind, Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		})).Error().NotTo(HaveOccurred())
	}
	const (
		visible    = `[...document.querySelectorAll("details[id]")].filter(d => d.offsetHeight > 0).map(d => d.id)`
		background = `getComputedStyle(document.body).backgroundColor`
	)

	u.Expect(value(`document.body.innerText`)).
		To(And(HavePrefix("Verdict: nonconformant"), ContainSubstring(hostile[:32]),
			ContainSubstring("<h1>not a heading</h1><img src=x")))
	u.Expect(value(`[document.title, document.images.length, document.scripts.length, ` +
		`performance.getEntriesByType("resource").length]`)).To(
		Equal("nonconformant: hdp-conformance report,0,1,0"))
	u.Expect(value(`[...document.querySelectorAll("td.wrong")].map(td => td.textContent)`)).
		To(MatchRegexp(`^(✗ allowedexpected refused,?){4,}$`))

	u.Expect(chromedp.Do(tab, chromedp.SendKeys("#search", "authz-s"))).To(Succeed())
	u.Expect(value(visible)).To(Equal("AUTHZ-SELF,AUTHZ-SPELLING,AUTHZ-STATUS"))
	value(`(search.value = "", wanted.value = "failed", wanted.dispatchEvent(new Event("change")))`)
	u.Expect(value(visible)).To(Equal("AUTHZ-OTHER-TENANT"))

	u.Expect(chromedp.Do(tab, chromedp.EmulateViewport(360, 740))).To(Succeed())
	u.Expect(value(`document.documentElement.scrollWidth <= 360`)).
		To(Equal("true"), "a phone needs no sideways scrolling")
	media("screen", "dark")
	u.Expect(value(background)).To(Equal("rgb(17, 21, 26)"))
	media("print", "dark")
	u.Expect(value(background)).To(Equal("rgb(255, 255, 255)"))
	u.Expect(value(visible+".length")).
		To(Equal(strconv.Itoa(len(suites.Requirements()))), "a filter hides nothing on paper")
}
