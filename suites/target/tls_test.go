package target

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/text/encoding/unicode"
)

// issue makes a certificate as keytool does, with a common name alone. Without an issuer it is self-signed.
func issue(t *testing.T, issuer *tls.Certificate, names ...string) tls.Certificate {
	t.Helper()
	g := NewWithT(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	g.Expect(err).NotTo(HaveOccurred())
	template := &x509.Certificate{
		SerialNumber: big.NewInt(0x7abbccdd), Subject: pkix.Name{CommonName: "localhost"}, DNSNames: names,
		NotAfter: time.Now().Add(time.Hour),
	}
	issuer = cmp.Or(issuer, &tls.Certificate{Leaf: template, PrivateKey: key})
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, &key.PublicKey, issuer.PrivateKey)
	g.Expect(err).NotTo(HaveOccurred())
	leaf, err := x509.ParseCertificate(der)
	g.Expect(err).NotTo(HaveOccurred())
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

func saved(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	NewWithT(t).Expect(os.WriteFile(path, content, 0o600)).To(Succeed())
	return path
}

// handshake returns why a request to a server with this certificate fails, or "".
func handshake(t *testing.T, shown tls.Certificate, suites []uint16, config Config) string {
	t.Helper()
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	//nolint:gosec // only TLS 1.2 lets a server choose its cipher suites
	server.TLS = &tls.Config{Certificates: []tls.Certificate{shown}, CipherSuites: suites, MaxVersion: tls.VersionTLS12}
	server.StartTLS()
	defer server.Close()
	config.URL, _ = ParseURL("https://localhost")
	config.ConnectTo, config.Timeout, config.Concurrency = server.Listener.Addr().String(), time.Minute, 1
	client, err := NewClient(config)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	if _, failure := client.conns[0].Do(t.Context(), Request{Path: "/api"}); failure != nil {
		return failure.Error()
	}
	return ""
}

func TestANamedCertificateIsTrustedAndNoOther(t *testing.T) {
	g, named := NewWithT(t), issue(t, nil)
	config := Config{CAFile: saved(t, named.Leaf.Raw)}
	g.Expect(handshake(t, named, nil, config)).To(BeEmpty())
	g.Expect(handshake(t, issue(t, nil), nil, config)).To(ContainSubstring("has no alternative names"))
	g.Expect(handshake(t, issue(t, &named, "localhost"), nil, config)).To(ContainSubstring("not trusted"))
	impostor := issue(t, nil, "localhost")
	impostor.Certificate = append(impostor.Certificate, named.Leaf.Raw)
	g.Expect(handshake(t, impostor, nil, config)).To(ContainSubstring("not trusted"))
}

func TestOlderServers(t *testing.T) {
	g, shown := NewWithT(t), issue(t, nil)
	rsaOnly := []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}
	g.Expect(handshake(t, shown, rsaOnly, Config{Insecure: true})).
		To(ContainSubstring("--legacy-ciphers adds the TLS_RSA_* suites"))
	g.Expect(handshake(t, shown, rsaOnly, Config{Insecure: true, LegacyCiphers: true})).To(BeEmpty())
	// a negative serial
	shown.Certificate[0] = bytes.Replace(shown.Leaf.Raw, []byte("\x7a\xbb\xcc\xdd"), []byte("\xfa\xbb\xcc\xdd"), 1)
	g.Expect(handshake(t, shown, nil, Config{Insecure: true})).To(BeEmpty())
}

func TestKeysAreReadAsTheyAreSaved(t *testing.T) {
	g, pair := NewWithT(t), issue(t, nil)
	key, _ := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	both := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})) +
		string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Leaf.Raw}))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(both)
	for _, text := range []string{
		"\ufeff" + both, wide, strings.ReplaceAll(both, "\n", "\r\n  "), strings.ReplaceAll(both, "\n", `\n`),
	} {
		file := saved(t, []byte(text))
		g.Expect(Config{ClientCert: file, ClientKey: file, CAFile: file}.tls()).
			To(HaveField("Certificates", HaveLen(1)))
	}
	certificate := saved(t, pair.Leaf.Raw)
	g.Expect(Config{ClientCert: certificate, ClientKey: saved(t, key)}.tls()).NotTo(BeNil())
	for content, form := range map[string]string{
		strings.ReplaceAll(string(pem.EncodeToMemory(&pem.Block{Type: "X", Bytes: []byte("x")})), " X-",
			" ENCRYPTED PRIVATE KEY-"): "openssl pkey -in ",
		"\x30\x82\x0a\x00\x02\x01\x03\x30\x82\x09\x00\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x01": "PKCS#12 key store",
		"\xfe\xed\xfe\xed": "keytool -importkeystore", "text": "holds no private key",
	} {
		_, err := Config{ClientCert: certificate, ClientKey: saved(t, []byte(content))}.tls()
		g.Expect(err).To(MatchError(ContainSubstring(form)))
	}
}
