package runlog

import (
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestProgressSaysHowMuchIsLeft(t *testing.T) {
	NewWithT(t).Expect([]string{progress(250, 1000, 30*time.Second), progress(1001, 1000, time.Minute)}).
		To(Equal([]string{"250 of about 1000 requests (25%) in 30 s; about 90 s left", "1001 requests in 60 s"}))
}

func TestANoticeIsWrittenAtOnceAndKept(t *testing.T) {
	var out strings.Builder
	log := New(&out)
	log.Notice("Mind this.")
	NewWithT(t).Expect(out.String()).To(Equal("notice: Mind this.\n"))
	NewWithT(t).Expect(log.Notices()).To(ConsistOf("Mind this."))
}
