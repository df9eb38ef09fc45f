package suites

import (
	"cmp"
	"fmt"
	"net/http"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

func portSpecs(s *Suite) {
	Describe("Ports", func() {
		It("responds on the Server Access Port itself", s.Checks("PORT-SERVER-ACCESS"), func(ctx SpecContext) {
			port := cmp.Or(s.AccessPort, s.URL.Port)
			s.Expect(s.FirstContact(ctx)).To(allComeDirectlyFrom(s, port, "the Server Access Port"))
		})

		It("is on 80 or 443 behind a load balancer", s.Checks("PORT-LOAD-BALANCER"), func(ctx SpecContext) {
			contact := s.Send(ctx, []Request{s.World.BestRequest()})
			why := "the port for " + s.URL.Scheme + " (to try a balancer elsewhere, put its address in --connect-to)"
			s.Expect(contact).To(allComeDirectlyFrom(s, s.URL.DefaultPort(), why))
		})

		It("responds alike whether or not the default port is named", s.Checks("PORT-OPTIONAL"), func(ctx SpecContext) {
			var named, unnamed []Request
			best := s.World.BestRequest()
			missing := Request{Caller: best.Caller, ID: s.World.UnusedIDs()[0]}
			for _, request := range []Request{best, best.WithQuery(model.DetailsTrue), missing} {
				named = append(named, request.WithHost(s.URL.HostWithPort()))
				unnamed = append(unnamed, request.WithHost(s.URL.HostWithoutPort()))
			}
			s.Send(ctx, unnamed) // to compare with
			s.Expect(s.Send(ctx, named)).To(allMatchTheResponseWithoutThePort(s))
		})
	})
}

func allComeDirectlyFrom(s *Suite, port int, why string) Matcher {
	return AllEvenWithoutResponse(func(resp *Response) Outcome {
		switch {
		case s.URL.Port != port:
			return FailsFor(Mismatch{
				Path: "url", Expected: fmt.Sprintf("port %d, %s", port, why), Actual: fmt.Sprint("port ", s.URL.Port),
			})
		case resp.Arrived() && resp.Status/100 == 3:
			return FailsFor(resp.WrongStatus("a response from this port, not a redirect"))
		case resp.Status != http.StatusOK:
			return BlockedBy("RESPONSE-STATUS")
		}
		return Passed()
	})
}

func allMatchTheResponseWithoutThePort(s *Suite) Matcher {
	return All(func(resp *Response) Outcome {
		return SameAs(resp, s.ResponseTo(resp.Request.WithHost(s.URL.HostWithoutPort())), "as without the port")
	})
}
