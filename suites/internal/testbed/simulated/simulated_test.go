package simulated

import (
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestANetworkConnectsUntilItRefuses(t *testing.T) {
	Test(t, func(t *testing.T, network *Network) {
		g := NewWithT(t)
		g.Expect(time.Now().Year()).To(Equal(2027))
		go network.Accept() //nolint:errcheck // Dial tells
		g.Expect(network.Dial(t.Context(), "tcp", "")).NotTo(BeNil())
		network.Refusing.Store(true)
		g.Expect(network.Dial(t.Context(), "tcp", "")).Error().To(MatchError(syscall.ECONNREFUSED))
	})
}
