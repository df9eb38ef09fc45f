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
	// requirement has, for each problem, the id of the first requirement that the problem left untested. The id is ""
	// for a problem of the whole run.
	requirement map[error]string
	// ending is the problem that ended the run early, or nil. The report shows this problem in place of all the others.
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

// word returns the report's text for a problem such as a time-out. If an earlier problem had the same cause, it returns
// that problem's text, so that the report lists the cause only once.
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

// Abandon records why the run ended early. Each unfinished requirement is reported as untested for this reason, unless
// an earlier problem had already left it untested.
func (t *Table) Abandon(why error) {
	t.obstacles.ending = why
	t.Obstruct(why)
	t.leaveUnfinished(why)
}

// NeverBegan marks all unfinished requirements as untested, because the run's settings or files are unusable. The
// caller must report that error itself.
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

// WordedObstacles returns the report's list of problems that kept something from being tested, such as time-outs. The
// list has a limited length. If the run ended early, the list has only the reason for that.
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
