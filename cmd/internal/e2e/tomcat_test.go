package e2e

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/onsi/gomega/gbytes"
)

const tomcatJar = "/usr/share/java/tomcat10-embed-core.jar"

// tomcat starts a node that holds fixture.json.
func (u *user) tomcat() (plain, secure string) {
	node := u.start(u.need("java"), "-XX:TieredStopAtLevel=1", "-cp", tomcatJar+":.", "UserServer",
		"fixture.json", u.path("lb.pem"), u.path("lb.key"))
	u.Eventually(node.output, 2*time.Minute).Should(gbytes.Say(`ports \d+ \d+\n`))
	ports := regexp.MustCompile(`ports (\d+) (\d+)`).FindStringSubmatch(string(node.output.Contents()))
	return "127.0.0.1:" + ports[1], "127.0.0.1:" + ports[2]
}

func TestTomcat(t *testing.T) {
	u := newUser(t)
	_, err := os.Stat(tomcatJar)
	u.skipWithout(tomcatJar, err)
	u.Expect(u.start(u.need("javac"), "-cp", tomcatJar, "-d", ".", absolute("testdata/UserServer.java")).wait()).
		To(exit(0))
	u.Expect(u.shell("hdp-conformance fixture --format json > fixture.json")).To(exit(0))
	u.certificate("lb")
	plain, secure := u.tomcat()
	second, _ := u.tomcat()
	balancer, _ := u.haproxy(fmt.Sprintf("balance roundrobin\n  server one %s\n  server two %s", plain, second))
	u.Expect(u.start(u.need("curl"), "-si", "--cacert", "lb.pem", "https://"+secure).wait()).To(exit(0, "HTTP/2 40"))

	for name, flags := range map[string]string{
		"HTTP/1.1":  "--target http://" + plain,
		"HTTP/2":    "--target https://" + secure,
		"two nodes": "--target https://hdp.test --deployment load-balancer --connect-to " + balancer,
	} {
		for run := range 3 { // a locked account would fail the next one
			got := u.hdp(strings.Fields("run --fixture fixture.json --ca-file lb.pem " + flags)...)
			u.Expect(got).To(exit(0, "Verdict: conformant"), "%s, run %d", name, run+1)
		}
	}
}
