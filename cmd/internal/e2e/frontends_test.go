package e2e

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func (u *user) awaitListening(p process, address string) {
	u.Eventually(func() error {
		conn, err := (&net.Dialer{}).DialContext(u.t.Context(), "tcp", address)
		if err == nil {
			_ = conn.Close()
		}
		return err
	}, time.Minute).Should(Succeed(), func() string { return string(p.output.Contents()) })
}

// nginx terminates TLS at one address, and redirects plain http at the other.
func (s *site) nginx(directives string) (secure, plain string) {
	u := s.user
	program := u.need("nginx")
	secure, plain = freeAddress(u), freeAddress(u)
	u.certificate("lb")
	config := u.write(
		"nginx.conf",
		strings.NewReplacer("DIR", u.dir, "SECURE", secure, "PLAIN", plain, "NODE", s.address(), "EXTRA", directives).
			Replace(`
daemon off; master_process off; pid DIR/nginx.pid; error_log stderr;
events {}
http {
  access_log off;
  client_body_temp_path DIR/t1; proxy_temp_path DIR/t2; fastcgi_temp_path DIR/t3;
  uwsgi_temp_path DIR/t4; scgi_temp_path DIR/t5;
  proxy_cache_path DIR/cache keys_zone=answers:1m;
  limit_req_zone $binary_remote_addr zone=clients:1m rate=100r/s;
  upstream nodes { server NODE; keepalive 8; }
  server { listen PLAIN; return 301 https://$host$request_uri; }
  server {
    listen SECURE ssl http2; ssl_certificate DIR/lb.pem; ssl_certificate_key DIR/lb.key;
    gzip on; gzip_types application/json;
    location / {
      proxy_pass http://nodes; proxy_http_version 1.1; proxy_set_header Connection "";
      add_header Set-Cookie "affinity=node-one; Path=/; Secure" always;
      EXTRA
    }
  }
}`),
	)
	u.awaitListening(u.start(program, "-e", "stderr", "-p", u.dir, "-c", config), secure)
	return secure, plain
}

func (s *site) throughBalancer(scheme, address string) outcome {
	return s.run("--target", scheme+"://hdp.test", "--connect-to", address, "--ca-file", "lb.pem", "--deployment",
		"load-balancer", "--strict")
}

func TestNginx(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	secure, plain := s.nginx("")
	u.Expect(s.throughBalancer("https", secure)).To(exit(0, "Verdict: conformant", "passed         PORT-OPTIONAL"))
	u.Expect(s.throughBalancer("http", plain)).To(exit(3, "redirect (301)", "Use --target https://hdp.test"))
	u.Expect(s.throughBalancer("http", secure)).To(exit(3, "Start --target with https://"))
}

func TestNginxCachesWithTooShortAKey(t *testing.T) {
	for key, caughtBy := range map[string]string{
		"$uri$http_authorization": "FAILED DETAILS-OMITTED", "$request_uri": "FAILED AUTHZ-UNPRIVILEGED",
	} {
		t.Run(caughtBy, func(t *testing.T) {
			u := newUser(t)
			s := u.serve(setup{})
			secure, _ := s.nginx("proxy_cache answers; proxy_cache_valid 200 1m; proxy_cache_key " + key + ";")
			u.Expect(s.throughBalancer("https", secure)).To(exit(1, caughtBy))
		})
	}
}

// haproxy terminates TLS with lb.pem at one address, and redirects plain http at the other.
func (u *user) haproxy(backend string) (secure, plain string) {
	program := u.need("haproxy")
	secure, plain = freeAddress(u), freeAddress(u)
	config := u.write("haproxy.cfg", fmt.Sprintf(`
global
  maxconn 100
defaults
  mode http
  timeout connect 30s
  timeout client 30s
  timeout server 30s
frontend public
  bind %s ssl crt %s alpn h2,http/1.1
  bind %s
  http-request redirect scheme https unless { ssl_fc }
  default_backend nodes
backend nodes
  %s
`, secure, u.write("bundle.pem", u.read("lb.pem")+u.read("lb.key")), plain, backend))
	u.awaitListening(u.start(program, "-db", "-f", config), plain)
	return secure, plain
}

func TestHAProxy(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.certificate("lb")
	secure, plain := u.haproxy(fmt.Sprintf(
		"cookie AFFINITY insert indirect nocache\n  server one %s cookie one\n  server two %[1]s cookie two",
		s.address()))
	u.Expect(s.throughBalancer("https", secure)).To(exit(0, "Verdict: conformant", "passed         PORT-LOAD-BALANCER"))
	u.Expect(s.throughBalancer("http", plain)).To(exit(3, "Use --target https://hdp.test"))
}

func TestNginxLimitsTheRateWith403(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	secure, _ := s.nginx("limit_req zone=clients burst=60 nodelay; limit_req_status 403;")
	u.Expect(s.throughBalancer("https", secure)).To(exit(3, "403 Forbidden from nginx", "--rate goes slower"))
}

func TestNginxWantsAClientCertificate(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.certificate("me")
	secure, _ := s.nginx("} ssl_verify_client on; ssl_client_certificate " + u.path("me.pem") + "; location /unused {")
	u.Expect(s.throughBalancer("https", secure)).To(exit(3, "pass --client-cert"))
}

func TestProvisioningBehindACacheLeavesNothing(t *testing.T) {
	const cache = "proxy_cache answers; proxy_cache_valid any 10m; proxy_cache_key "
	for name, c := range map[string]struct {
		key  string
		code int
	}{
		"by login and URL":  {"$http_authorization$request_uri", 1},
		"ignores the query": {"$http_authorization$uri", 1},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			s := u.serve(setup{fixture: freshInstall()})
			before := s.content()
			secure, _ := s.nginx(cache + c.key + ";")
			got := s.administer("run", "--provision", "--strict", "--settle", "300ms", "--target", "https://hdp.test",
				"--connect-to", secure, "--ca-file", "lb.pem", "--deployment", "load-balancer").wait()
			u.Expect(got).To(exit(c.code))
			u.Expect(s.content()).To(Equal(before))
			u.Expect(os.ReadDir(u.path("journals"))).To(BeEmpty(), got.Output)
		})
	}
}
