package suites

import (
	"cmp"
	"fmt"
	"net/http"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func portSpecs(s *suite) {
	Describe("Ports", func() {
		It("answers on the Server Access Port itself", s.checks("PORT-SERVER-ACCESS"), func(ctx SpecContext) {
			port := cmp.Or(s.settings.ServerAccessPort, s.conn.URL().Port)
			contact := s.send(ctx, []model.Read{s.world.BestRead()})
			if redirect := s.session.Redirect; redirect != nil {
				contact.list = []*judge.Answer{redirect}
			}
			s.Expect(contact).To(allComeDirectlyFrom(s, port, "the Server Access Port"))
		})

		It("is on 80 for http or 443 for https behind a load balancer", s.checks("PORT-LOAD-BALANCER"), func(ctx SpecContext) {
			url := s.conn.URL()
			s.Expect(s.send(ctx, []model.Read{s.world.BestRead()})).To(allComeDirectlyFrom(s, url.DefaultPort(), "the port for "+url.Scheme))
		})

		It("answers alike whether or not the default port is named", s.checks("PORT-OPTIONAL"), func(ctx SpecContext) {
			var named, unnamed []model.Read
			lead := s.world.BestRead()
			for _, read := range []model.Read{lead, lead.WithQuery(model.DetailsTrue), {Caller: lead.Caller, ID: s.world.UnusedIDs()[0]}} {
				named, unnamed = append(named, read.WithHost(s.conn.URL().HostWithPort())), append(unnamed, read.WithHost(s.conn.URL().HostWithoutPort()))
			}
			s.send(ctx, unnamed) // to compare with
			s.Expect(s.send(ctx, named)).To(allMatchTheAnswerWithoutThePort(s))
		})
	})
}

// inapplicable says why a requirement has no bearing on the deployment, or is "".
func (r *run) inapplicable(id string) string {
	url, behindBalancer := r.conn.URL(), r.settings.Deployment == LoadBalancer
	switch {
	case id == "PORT-SERVER-ACCESS" && behindBalancer:
		return "the deployment is load-balancer"
	case id == "PORT-LOAD-BALANCER" && !behindBalancer:
		return "the deployment is standalone"
	case id == "PORT-OPTIONAL" && url.Port != url.DefaultPort():
		return fmt.Sprintf("the target is not on port %d", url.DefaultPort())
	}
	return ""
}

func allComeDirectlyFrom(s *suite, port int, why string) types.GomegaMatcher {
	return &everyAnswer{evenUnanswered: true, check: func(a *judge.Answer) tally.Outcome {
		switch {
		case s.conn.URL().Port != port:
			return missed(report.Mismatch{Path: "url", Expected: fmt.Sprintf("port %d, %s", port, why), Actual: fmt.Sprint("port ", s.conn.URL().Port)})
		case a == s.session.Redirect, a.Unanswered == nil && a.Status/100 == 3:
			return missed(wrongStatus(a, "an answer from this port, not a redirect"))
		case a.Status != http.StatusOK:
			return blockedBy("RESPONSE-STATUS")
		}
		return passed()
	}}
}

func allMatchTheAnswerWithoutThePort(s *suite) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return sameAs(a, s.session.Known(a.Read.WithHost(s.conn.URL().HostWithoutPort())), "as without the port")
	})
}
