package target

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
)

func (c Config) tls() (*tls.Config, error) {
	//nolint:gosec // the user asked with --insecure
	config := &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: c.Insecure}
	if c.LegacyCiphers {
		for _, suite := range slices.Concat(tls.CipherSuites(), tls.InsecureCipherSuites()) {
			if !suite.Insecure || strings.Contains(suite.Name, "_AES_") {
				config.CipherSuites = append(config.CipherSuites, suite.ID)
			}
		}
	}
	if c.CAFile != "" {
		trusted, err := readCertificates(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("--ca-file: %w", err)
		}
		c.trust(config, trusted)
	}
	if c.ClientCert == "" && c.ClientKey == "" {
		return config, nil
	}
	pair, err := c.clientCertificate()
	config.Certificates = []tls.Certificate{pair}
	return config, err
}

// trust makes the client trust the certificates of --ca-file. A server's certificate without a subjectAltName cannot be
// checked against the host name. The client accepts such a certificate only if that very certificate is in the file.
func (c Config) trust(config *tls.Config, trusted []*x509.Certificate) {
	roots := x509.NewCertPool()
	for _, certificate := range trusted {
		roots.AddCert(certificate)
	}
	config.RootCAs = roots
	if c.Insecure || !slices.ContainsFunc(trusted, isNameless) {
		return
	}
	config.InsecureSkipVerify = true // VerifyConnection takes over
	config.VerifyConnection = func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0]
		options := x509.VerifyOptions{
			Roots: roots, Intermediates: x509.NewCertPool(), DNSName: cmp.Or(state.ServerName, c.URL.Name),
		}
		for _, issuer := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(issuer)
		}
		if isNameless(leaf) && slices.ContainsFunc(trusted, leaf.Equal) {
			options.DNSName = ""
		}
		if _, err := leaf.Verify(options); err != nil {
			return &tls.CertificateVerificationError{UnverifiedCertificates: state.PeerCertificates, Err: err}
		}
		return nil
	}
}

func isNameless(certificate *x509.Certificate) bool {
	return len(certificate.DNSNames)+len(certificate.IPAddresses) == 0
}

func (c Config) clientCertificate() (pair tls.Certificate, err error) {
	var chain []*x509.Certificate
	if c.ClientCert != "" {
		chain, err = readCertificates(c.ClientCert)
		if err != nil {
			return pair, fmt.Errorf("--client-cert: %w", err)
		}
	}
	if c.ClientCert == "" || c.ClientKey == "" {
		return pair, errors.New("--client-cert and --client-key go together; they may name the same file")
	}
	key, err := readKey(c.ClientKey)
	if err != nil {
		return pair, fmt.Errorf("--client-key: %w", err)
	}
	var public []byte
	for _, certificate := range chain {
		public = append(public, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	pair, err = tls.X509KeyPair(public, key)
	if err != nil {
		return pair, fmt.Errorf("--client-key: %s is not a usable key for the first certificate in %s (%s)",
			c.ClientKey, c.ClientCert, strings.TrimPrefix(err.Error(), "tls: "))
	}
	return pair, nil
}

func (x explainer) explainTLS(err error) *Failure {
	var (
		wrongName x509.HostnameError
		invalid   x509.CertificateInvalidError
		unchecked *tls.CertificateVerificationError
		notTLS    tls.RecordHeaderError
	)
	switch {
	case errors.As(err, &wrongName) && isNameless(wrongName.Certificate):
		return &Failure{
			Cause: "the server's certificate has no alternative names, so no issuer can vouch for its name",
			Fix:   "Pass that very certificate with --ca-file, or have it issued anew with a subjectAltName.",
		}
	case errors.As(err, &wrongName):
		return &Failure{
			Cause: "the server's certificate is for another name: " + x.rootCause(err),
			Fix:   "Put a name of the certificate in --target, and if need be the address in --connect-to.",
		}
	case errors.As(err, &invalid) && invalid.Reason == x509.Expired:
		return &Failure{
			Cause: "the server's certificate has expired or is not valid yet",
			Fix:   "Renew it, or skip the check with --insecure.",
		}
	case errors.As(err, &unchecked):
		return &Failure{
			Cause: "the server's certificate is self-signed or otherwise not trusted: " + x.rootCause(err),
			Fix:   "Pass it, or its issuer's, with --ca-file. --insecure skips the check.",
		}
	case errors.As(err, &notTLS):
		return &Failure{
			Cause: "this port does not speak TLS",
			Fix:   "Start --target with http://, or use the https port (8443 by default).",
		}
	case strings.Contains(err.Error(), "negative serial number"):
		return &Failure{
			Cause: "the server's certificate has a negative serial number, which this program was built to refuse",
			Fix:   "Set GODEBUG=x509negativeserial=1.",
		}
	case strings.Contains(err.Error(), "tls: "):
		return &Failure{
			Cause: "the TLS handshake failed: " + x.rootCause(err),
			Fix:   x.handshakeFix(err),
		}
	}
	return nil
}

func (x explainer) handshakeFix(err error) string {
	switch text := err.Error(); {
	case x.client.lacksCertificate.Load():
		return strings.TrimSpace(x.client.suspects())
	case strings.Contains(text, "protocol version"):
		return "The suite needs TLS 1.2 or later: turn that on at the server."
	case strings.Contains(text, "remote error") && strings.Contains(text, "certificate"):
		return "The server does not accept the certificate of --client-cert: check its issuer and its dates."
	case strings.Contains(text, "certificate"):
		return "The server's certificate cannot be read: have it issued anew."
	case x.client.config.LegacyCiphers:
		return "The server may share no cipher suite with this client, " +
			"which offers ECDHE and RSA key exchange with AES."
	}
	return "The server may share no cipher suite with this client, which offers only ECDHE key exchange. " +
		"--legacy-ciphers adds the TLS_RSA_* suites."
}
