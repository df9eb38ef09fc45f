package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func streaming(chunk string, pause time.Duration) front {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		for r.Context().Err() == nil {
			_, _ = io.WriteString(w, chunk)
			_ = http.NewResponseController(w).Flush()
			time.Sleep(pause)
		}
	}
}

func gzipBomb() front {
	var member bytes.Buffer
	writer := gzip.NewWriter(&member)
	_, _ = writer.Write(make([]byte, 8<<20))
	_ = writer.Close()
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Encoding", "gzip")
		for range 128 { // a gigabyte
			_, _ = w.Write(member.Bytes())
		}
	}
}

func resetInMidBody(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
	conn, _, _ := http.NewResponseController(w).Hijack()
	_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 500\r\n\r\n{\"id\":")
	time.Sleep(10 * time.Millisecond)
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = conn.Close()
}

// peakMiB polls, because the figure from wait includes this test's own memory at the fork. It is 0 without /proc.
func (p process) peakMiB() (peak int) {
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
		_, mark, running := strings.Cut(string(status), "VmHWM:")
		if !running {
			return peak / 1024
		}
		_, _ = fmt.Sscan(mark, &peak)
		time.Sleep(5 * time.Millisecond)
	}
}

func TestBrokenServers(t *testing.T) {
	for name, c := range map[string]struct {
		front front
		cause string
	}{
		"silence":       {silence, "no response within the time-out"},
		"dripping body": {streaming(" ", 50*time.Millisecond), "did not end within the time-out"},
		"endless body":  {streaming(strings.Repeat("x", 1<<16), 0), "larger than the limit of 1 MiB"},
		"gzip bomb":     {gzipBomb(), "larger than the limit of 1 MiB"},
		"nested brackets": {
			always(200, strings.Repeat("[", 200_000)+strings.Repeat("]", 200_000)), "nested deeper than 64",
		},
		"huge numbers":    {always(200, "["+strings.Repeat("1e999999,", 5000)+"0]"), "outside the range"},
		"countless items": {always(200, "["+strings.Repeat("0,", 400_000)+"0]"), "more than 20000 JSON values"},
		"reset":           {resetInMidBody, "ended in the middle of its body"},
		"503":             {always(503, ""), "keeps responding with 503"},
		"401":             {always(401, ""), "401 Unauthorized"},
		"dropped": {
			func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) },
			"no usable HTTP response",
		},
	} {
		for _, healthy := range []int64{0, 150}[:sweepSize(1, 2)] {
			t.Run(fmt.Sprint(name, " after ", healthy), func(t *testing.T) {
				u := newUser(t)
				s := u.serve(setup{front: after(healthy, c.front)})
				p := u.launch(s.args("run", "--timeout", "2s", "--allow-untested")...)
				u.Expect(p.peakMiB()).To(BeNumerically("<", 200))
				u.Expect(p.wait()).To(exit(3, c.cause))
			})
		}
	}
}

func TestASilentTargetCostsAFewTimeOuts(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{front: after(100, silence)})
	u.Expect(s.run("--timeout", "2s")).To(exit(3))
	u.Expect(s.count(anyRequest)).To(BeNumerically("<=", 100+2*8), "two rounds of eight at most")
}

func TestAServerThatDiesHalfWay(t *testing.T) {
	for fault, code := range map[string]int{"": 3, "name-lower-cased": 1} {
		t.Run(fault, func(t *testing.T) {
			u := newUser(t)
			var s *site
			ready := make(chan struct{})
			s = u.serve(setup{fault: fault, front: after(400, func(http.ResponseWriter, *http.Request, http.Handler) {
				<-ready
				_ = s.Listener.Close()
				panic(http.ErrAbortHandler)
			})})
			close(ready)
			u.Expect(s.run()).To(exit(code, "Could not test:", "\n  passed "))
		})
	}
}

func TestASignalGivesAResultForWhatRan(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			u := newUser(t)
			s := u.serve(setup{front: after(400, silence)})
			p := u.launch(s.args("run", append(allReports(), "--timeout", "5m", "--allow-untested")...)...)
			u.Eventually(func() int { return s.count(anyRequest) }, time.Minute).Should(BeNumerically(">", 400))
			u.Expect(p.Process.Signal(signal)).To(Succeed())
			u.Expect(p.wait()).To(exit(3, "the run was interrupted", "\n  passed "))
			u.Expect(u.report().Requirements).To(ContainElement(HaveField("Status", report.Untested)))
			u.Expect(u.read("r.xml")).To(ContainSubstring("<error"))
		})
	}
}
