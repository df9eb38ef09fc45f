package cause

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func onTimes(does string, fits func(want time.Time, got string) bool) transformation {
	return transformation{does: does, fits: func(s occurrence) bool {
		want, err := time.Parse(fixtures.TimeLayout, bare(s.want))
		if err != nil {
			return s.want == absent{} && isEmpty(s.got)
		}
		return fits(want, bare(s.got))
	}}
}

func timeChanges(s occurrence) []transformation {
	written := func(how string, write func(time.Time) string) transformation {
		return onTimes("writes %s "+how, func(want time.Time, got string) bool {
			return strings.TrimSuffix(got, ".0") == write(want)
		})
	}
	layout := func(how, layout string) transformation {
		return written(how, func(t time.Time) string { return t.Format(layout) })
	}
	parsed := func(how string, layouts ...string) transformation {
		return onTimes("writes %s "+how+", not as YYYY-MM-DD HH:mm:ss", func(want time.Time, got string) bool {
			return slices.ContainsFunc(layouts, func(layout string) bool {
				at, err := time.Parse(layout, got)
				return err == nil && at.Equal(want)
			})
		})
	}
	offsetOf := func(want time.Time, got string) time.Duration {
		// An invalid timestamp gives the year 1, which no time zone explains.
		at, _ := time.Parse(fixtures.TimeLayout, got)
		return at.Sub(want)
	}
	isZone := func(offset time.Duration) bool { return offset%(15*time.Minute) == 0 && offset.Abs() <= 14*time.Hour }
	// Ignore a parse error. It means that the expected value is not a timestamp, and onTimes handles that case itself.
	want, _ := time.Parse(fixtures.TimeLayout, bare(s.want))
	offset := offsetOf(want, bare(s.got))
	shifted := func(unit string, years, months, days int) transformation {
		return written("with the "+unit, func(t time.Time) string {
			return t.AddDate(years, months, days).Format(time.DateTime)
		})
	}
	inZone := func(zone string, fits func(offset time.Duration) bool) transformation {
		c := onTimes("writes %s in "+zone, func(want time.Time, got string) bool { return fits(offsetOf(want, got)) })
		c.zone = true
		return c
	}
	return []transformation{
		shifted("month counted from 0", 0, -1, 0),
		shifted("month one too high", 0, 1, 0),
		shifted("year counted from 1900", -1900, 0, 0),
		parsed("in ISO 8601", time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05-0700"),
		parsed("with a zone", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05 -0700 MST",
			"2006-01-02 15:04:05 MST"),
		parsed("in a format for people", time.RFC1123, time.UnixDate, "01/02/2006 15:04:05", "02/01/2006 15:04:05",
			"02.01.2006 15:04:05", "2006/01/02 15:04:05", "Jan 2, 2006, 3:04:05 PM"),
		written("as a number of milliseconds since 1970",
			func(t time.Time) string { return fmt.Sprint(t.UnixMilli()) }),
		written("as a number of seconds since 1970", func(t time.Time) string { return fmt.Sprint(t.Unix()) }),
		layout("on a 12-hour clock", "2006-01-02 03:04:05"),
		layout("with day and month swapped", "2006-02-01 15:04:05"),
		layout("with the minutes as the month", "2006-04-02 15:04:05"),
		layout("with the month as the minutes", "2006-01-02 15:01:05"),
		layout("as a date alone", time.DateOnly),
		layout("as midnight of its day", "2006-01-02 00:00:00"),
		layout("without seconds", "2006-01-02 15:04"),
		layout("with 00 for the seconds", "2006-01-02 15:04:00"),
		written("with the year of its week", func(t time.Time) string {
			year, _ := t.ISOWeek()
			return fmt.Sprint(year) + t.Format("-01-02 15:04:05")
		}),
		written("from 32-bit seconds, which end in 2038", func(t time.Time) string {
			return time.Unix(t.Unix()<<32>>32, 0).UTC().Format(time.DateTime)
		}),
		inZone(fmt.Sprintf("a time zone that is %+g h from UTC", offset.Hours()),
			func(its time.Duration) bool { return isZone(offset) && its == offset }),
		onTimes("shifts %s by "+offset.String(), func(want time.Time, got string) bool {
			return offset.Abs() < 400*24*time.Hour && !isZone(offset) && offsetOf(want, got) == offset
		}),
		inZone("a local time zone, not in UTC", isZone),
	}
}
