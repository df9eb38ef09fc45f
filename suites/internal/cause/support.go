package cause

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// This file says when a condition that fits may be stated as the cause. With forty accounts and a hundred facts,
// something fits nearly any few of them by chance.

// stated returns the simplest rival that the answers bear out and whose every clause all the others imply, or nil.
func (e *explanation) stated(rivals []condition) condition {
	for _, c := range rivals {
		own := !slices.ContainsFunc(c, func(t term) bool {
			return slices.ContainsFunc(t.clauses, func(c clause) bool { return !c.own })
		})
		if own {
			return c // the request was made to differ from the others in just that
		}
		unsupported := slices.ContainsFunc(c, func(t term) bool { return !e.bearsOut(t) })
		if !unsupported && (len(rivals) == 1 || e.impliedByAll(c[0], rivals)) {
			return c
		}
	}
	return nil
}

// bearsOut wants more accounts on the wrong side than a term says things about them, and two on the right side.
func (e *explanation) bearsOut(t term) bool {
	wrong := answersWhere(e.wrong, t.holds)
	for _, party := range []model.Party{model.OfCaller, model.OfSubject} {
		about := term{clauses: slices.DeleteFunc(slices.Clone(t.clauses), func(c clause) bool { return c.Of != party })}
		shownBy := len(accountsIn(wrong, party))
		if shownBy == 1 && len(accountsIn(e.right, party)) > 1 {
			return false
		}
		against := answersWhere(e.right, func(r model.Read) bool { return !about.holds(r) })
		if len(about.clauses) > 0 && (shownBy <= about.cost() || len(accountsIn(against, party)) < 2) {
			return false
		}
	}
	return true
}

// impliedByAll asks the imagined reads of the model, since the fixture's cannot tell the rivals apart.
func (e *explanation) impliedByAll(t term, rivals []condition) bool {
	legal := slices.DeleteFunc(slices.Clone(model.LegalReads()), func(r model.Read) bool { return !e.concerns(r) })
	for _, rival := range rivals {
		where := slices.DeleteFunc(slices.Clone(legal), func(r model.Read) bool { return !rival.holds(r) })
		for _, c := range t.clauses {
			fails := func(r model.Read) bool { return !c.holds(r) }
			// Imagined accounts have no names or ids, so they say nothing of a clause that none or all of them meet.
			implied := len(where) > 0 && slices.ContainsFunc(legal, fails) && !slices.ContainsFunc(where, fails)
			if !rival[0].has(c) && !implied {
				return false
			}
		}
	}
	return true
}

func answersWhere(answers []*judge.Answer, holds func(model.Read) bool) []*judge.Answer {
	return slices.DeleteFunc(slices.Clone(answers), func(a *judge.Answer) bool { return !holds(a.Read) })
}

// accountsIn returns the distinct callers or subjects of some answers.
func accountsIn(answers []*judge.Answer, party model.Party) (accounts []*model.Account) {
	seen := map[*model.Account]bool{nil: true}
	for _, a := range answers {
		account := a.Read.Subject
		if party == model.OfCaller {
			account = a.Read.Login()
		}
		if !seen[account] {
			seen[account] = true
			accounts = append(accounts, account)
		}
	}
	return accounts
}

// describeScope says what was seen where no condition may be stated: the few accounts, or else the numbers.
func (e *explanation) describeScope(f fit) {
	const few = 3
	var parts []string
	for _, side := range []struct {
		party model.Party
		noun  string
	}{{model.OfSubject, "account"}, {model.OfCaller, "caller"}} {
		accounts := accountsIn(e.wrong, side.party)
		others := slices.DeleteFunc(accountsIn(e.right, side.party), func(a *model.Account) bool {
			return slices.Contains(accounts, a)
		})
		names := joined(each(accounts, func(a *model.Account) string { return fmt.Sprintf("%.40s", a.UserName) }))
		switch {
		case len(accounts) == 0 || len(accounts) > few || len(others) < len(accounts):
		case side.party == model.OfCaller && slices.Equal(accounts, accountsIn(e.wrong, model.OfSubject)):
		case len(accounts) == 1:
			parts = append(parts, "one "+side.noun+" alone ("+names+")")
		case len(parts) == 0 && (side.party == model.OfCaller || len(accountsIn(e.wrong, model.OfCaller)) != 1):
			parts = append(parts, fmt.Sprintf("%d %ss alone (%s)", len(accounts), side.noun, names))
		}
	}
	e.fewAccounts = parts != nil
	e.scope = fmt.Sprintf(", in %d of %d answers", len(e.wrong), len(e.wrong)+len(e.right))
	if e.fewAccounts {
		e.scope = ", seen with " + joined(parts)
	}
	if len(f.rivals) > 0 {
		texts := each(f.rivals[:min(few, len(f.rivals))], condition.String)
		e.note("set apart", strings.Join(texts, "; also: ")+
			". That is so in each wrong answer and in no right one, but the fixture cannot show that it is the reason.")
		return
	}
	e.scope += onlyIf(!e.fewAccounts, "; no cause was found")
	if len(f.shared) > 0 {
		rarest := slices.MinFunc(f.shared, func(a, b term) int { return cmp.Compare(size(a.right), size(b.right)) })
		if size(rarest.right) < len(e.right) {
			e.note("in each", fmt.Sprintf("%s, as in %d of %d right answers", rarest, size(rarest.right), len(e.right)))
		}
	}
}
