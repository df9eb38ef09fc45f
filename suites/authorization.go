package suites

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Every spec here asks with and without details=true.
func authorizationSpecs(s *Suite) {
	Describe("Authorization", func() {
		It("lets Administrator read without tenant access", s.Checks("AUTHZ-ADMINISTRATOR"), func(ctx SpecContext) {
			reads := Provided(Not(InAdministeredTenant), s.Reads(Holds(Administrator)))
			s.Expect(s.Send(ctx, reads)).To(allBeAllowed())
		})

		It("lets ViewUsers read each tenant that it administers", s.Checks("AUTHZ-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(s.Send(ctx, reads)).To(allBeAllowed())
		})

		It("counts a permission from any of the caller's roles", s.Checks("AUTHZ-ROLE-GRANT"), func(ctx SpecContext) {
			explicitlyEnough := func(r Read) bool {
				return r.Caller.MayReadWith(r.Caller.HoldsExplicitly, r.Subject.TenantID)
			}
			s.Expect(s.Send(ctx, s.Reads(Allowed, Not(explicitlyEnough)))).To(allBeAllowed())
		})

		It("counts a permission that is set on the account", s.Checks("AUTHZ-EXPLICIT-GRANT"), func(ctx SpecContext) {
			rolesEnough := func(r Read) bool { return r.Caller.MayReadWith(r.Caller.HoldsByRole, r.Subject.TenantID) }
			s.Expect(s.Send(ctx, s.Reads(Allowed, Not(rolesEnough)))).To(allBeAllowed())
		})

		It("refuses ViewUsers outside its administered tenants", s.Checks("AUTHZ-OTHER-TENANT"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant), Not(InOwnTenant))
			s.Expect(s.Send(ctx, Provided(AdministersSomeTenant, reads))).To(AllBeRefused())
		})

		It("refuses ViewUsers in a tenant that it is only in", s.Checks("AUTHZ-MEMBERSHIP"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant), InOwnTenant)
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("refuses tenant access without either permission", s.Checks("AUTHZ-NO-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.Reads(Lacks(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("refuses a caller with no permission and no access", s.Checks("AUTHZ-UNPRIVILEGED"), func(ctx SpecContext) {
			reads := s.Reads(Lacks(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant))
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("makes no exception for the caller's own account", s.Checks("AUTHZ-SELF"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, Provided(Forbidden, s.Reads(OfItself)))).To(allFollowTheRule())
		})

		It("refuses with 403 or 404", s.Checks("AUTHZ-STATUS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Forbidden))).To(allBeForbiddenOrHidden())
		})
	})
}

const noRefusedRead = "no read is refused as it should be, so none is tried in another form"

// spellingSpecs are the part of the area that a firewall may take for an attack.
func spellingSpecs(s *Suite) {
	Describe("Authorization", func() {
		It("returns the account in no other spelling", s.Checks("AUTHZ-SPELLING"), func(ctx SpecContext) {
			var reads []Read
			for _, read := range rightlyRefused(ctx, s) {
				reads = append(reads, s.World.Spellings(read)...)
			}
			s.Expect(s.SendOdd(ctx, reads).OrNotApplicable(noRefusedRead)).To(All(withoutTheAccount))
		})

		It("refuses HEAD and conditional requests too", s.Checks("AUTHZ-BODILESS"), func(ctx SpecContext) {
			var reads []Read
			for _, read := range rightlyRefused(ctx, s) {
				allowed := Read{Caller: s.World.BestRead().Caller, Subject: read.Subject}
				s.Send(ctx, []Read{allowed})
				reads = append(reads, model.Bodiless(read, s.AnswerTo(allowed).Header("Etag"))...)
			}
			s.Expect(s.SendOdd(ctx, reads).OrNotApplicable(noRefusedRead)).To(allWithholdSuccess())
		})
	})
}

// rightlyRefused leaves out a read that the server gets wrong as it is, which another requirement reports.
func rightlyRefused(ctx SpecContext, s *Suite) []Read {
	reads := s.World.ToBeRefused()
	s.Send(ctx, reads)
	wrong := func(a *Answer) bool { return a != nil && a.Came() && Refused(a).Mismatches != nil }
	return slices.DeleteFunc(reads, func(r Read) bool {
		return wrong(s.AnswerTo(r)) || wrong(s.AnswerTo(r.WithQuery(model.DetailsTrue)))
	})
}

// withoutTheAccount passes any status. A caller may get the account that it asked for, if it may read that.
func withoutTheAccount(a *Answer) Outcome {
	switch id := a.Read.Subject.ID; {
	case a.ShowsKnownAccount() && !a.ShowsSubject():
		return Missed(report.Mismatch{
			Path: "$.id", Expected: fmt.Sprint("no account but ", id), Actual: fmt.Sprint(a.ShownID()),
		})
	case a.Read.Allowed():
		return Passed()
	}
	return Missed(a.Problems(judge.SubjectData)...)
}

func allWithholdSuccess() Matcher {
	return All(func(a *Answer) Outcome {
		firewall := strings.Contains(a.Header("Content-Type"), "html") && a.Problems(judge.SubjectData) == nil
		if a.Status == http.StatusNotModified || a.Status/100 == 2 && !firewall {
			return Missed(WrongStatus(a, "a refusal"))
		}
		return Missed(a.Problems(judge.SubjectData)...)
	})
}

func granted(a *Answer) Outcome {
	if a.Status == http.StatusOK && !a.HoldsAccount() && a.ShownID() != a.Read.Subject.ID {
		return Missed(report.Mismatch{Path: "body", Expected: "the account", Actual: "none"})
	}
	return StatusAmong(a, http.StatusOK)
}

func allBeAllowed() Matcher { return All(granted) }

func allFollowTheRule() Matcher {
	return All(func(a *Answer) Outcome {
		if a.Read.Allowed() {
			return granted(a)
		}
		return Refused(a)
	})
}

func allBeForbiddenOrHidden() Matcher {
	return All(func(a *Answer) Outcome {
		return WhenRefused(a, func() Outcome { return StatusAmong(a, http.StatusForbidden, http.StatusNotFound) })
	})
}
