package tally

import (
	"errors"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const mostObstaclesShown = 20

// obstacles collects the problems that kept something from being tested, such as time-outs. They are turned into text
// only for the report.
type obstacles struct {
	all []error
	// requirement maps each obstacle to the id of the first requirement that it affected. The id is "" for an obstacle
	// that belongs to no single requirement.
	requirement map[error]string
	// ending is the obstacle that ended the run early, or nil. If it is set, the report shows no other obstacle.
	ending error
}

func (o *obstacles) add(why error, requirement string) {
	if _, known := o.requirement[why]; known {
		return
	}
	if o.requirement == nil {
		o.requirement = map[error]string{}
	}
	o.all, o.requirement[why] = append(o.all, why), requirement
}

// word returns the report's text for a problem that kept something from being tested. All problems with the same cause
// get the same text, which names the first request and requirement that were affected.
func (o *obstacles) word(why error) string {
	var failure, first *target.Failure
	if !errors.As(why, &failure) {
		return why.Error()
	}
	i := slices.IndexFunc(o.all,
		func(other error) bool { return errors.As(other, &first) && first.Cause == failure.Cause })
	switch {
	case i < 0:
		return why.Error()
	case first.Request != "" && o.requirement[first] != "":
		return first.Error() + " It tests " + o.requirement[first] + "."
	}
	return first.Error()
}

// Obstruct records a problem that keeps the run from being green, and does not belong to a single requirement.
func (t *Table) Obstruct(why error) { t.obstacles.add(why, "") }

// Abandon records why the run ended early. That becomes the reason for every unfinished requirement that has no
// obstacle of its own yet.
func (t *Table) Abandon(why error) {
	t.obstacles.ending = why
	t.Obstruct(why)
	t.leaveUnfinished(why)
}

// NeverBegan marks all unfinished requirements as untested, because the run's settings or files are unusable. Unlike
// Abandon, it records no obstacle: the report shows the error instead.
func (t *Table) NeverBegan() {
	t.leaveUnfinished(errors.New("the run stopped at an error in its settings or files"))
}

func (t *Table) leaveUnfinished(why error) {
	for _, row := range t.Rows {
		if !row.Finished() && row.untested.obstacle == nil {
			row.untested.obstacle = why
		}
	}
}

// Obstacles returns the problems, other than failed test cases, that keep the run from being green.
func (t *Table) Obstacles() []error { return slices.Clip(t.obstacles.all) }

// WordedObstacles returns the texts of the first few obstacles, for the report. If the run ended early, it returns only
// the reason for that.
func (t *Table) WordedObstacles() (texts []string) {
	if ending := t.obstacles.ending; ending != nil {
		return []string{t.obstacles.word(ending)}
	}
	for _, why := range t.obstacles.all {
		if text := t.obstacles.word(why); !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
		if len(texts) == mostObstaclesShown {
			break
		}
	}
	return texts
}
