package target_test

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func TestPollTriesAtOnceThenLessOftenAndAtTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		var tries []string
		target.Poll(t.Context(), began.Add(3*time.Second), func(late bool) bool {
			tries = append(tries, fmt.Sprint(time.Since(began), " ", late))
			return late
		})
		NewWithT(t).Expect(tries).To(Equal([]string{
			"0s false", "25ms false", "75ms false", "175ms false", "375ms false", "775ms false", "1.575s false",
			"2.575s false", "3s true",
		}))
	})
}

func TestPollEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		target.Poll(ctx, began.Add(time.Hour), func(bool) bool { return false })
		NewWithT(t).Expect(time.Since(began)).To(Equal(time.Minute))
	})
}
