package tally

import (
	"errors"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const mostObstaclesShown = 20

// obstacles are all that has kept something from being tested. They stay values until the report words them.
type obstacles struct {
	all []error
	// requirement has, for each obstacle, the id of the first requirement that met it, or "".
	requirement map[error]string
	// ending is what has ended the run, if anything has. The report then names no other obstacle.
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

// word gives all failures of one cause the text of the first, with its request and that request's requirement.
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

// Obstruct notes something that keeps the run from being green, and belongs to no one requirement.
func (t *Table) Obstruct(why error) { t.obstacles.add(why, "") }

// Abandon notes what has ended the run, and gives it to every requirement whose spec has not finished.
// A requirement that has met another obstacle before keeps that as its reason.
func (t *Table) Abandon(why error) {
	t.obstacles.ending = why
	t.Obstruct(why)
	t.leaveUnfinished(why)
}

// NeverBegan is Abandon for a run whose settings or files are unusable, which is an error and no obstacle.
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

// Obstacles returns all that keeps the run from being green without being a failure.
func (t *Table) Obstacles() []error { return slices.Clip(t.obstacles.all) }

// WordedObstacles returns the first few as the report has them.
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
