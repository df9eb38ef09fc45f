package target

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readBlocks returns a file's bytes, and its PEM blocks however an editor has saved or indented them.
func readBlocks(path string) (raw []byte, blocks []*pem.Block, err error) {
	const mostMiB = 16 // a system's whole trust store has less than one
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	raw, err = io.ReadAll(io.LimitReader(file, mostMiB<<20+1))
	if err != nil {
		return nil, nil, err
	}
	if len(raw) > mostMiB<<20 {
		return nil, nil, fmt.Errorf("%s is larger than the limit of %d MiB for certificates and keys", path, mostMiB)
	}
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), raw) // damage leaves no block
	text = lineBreak.ReplaceAll(text, []byte("\n"))
	for block, rest := pem.Decode(bytes.TrimSpace(text)); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	return raw, blocks, nil
}

// Variables of CI systems often hold line breaks as \n.
var lineBreak = regexp.MustCompile(`[ \t]*(\r\n?|\n|\\n)[ \t\x{feff}]*`)

func readCertificates(path string) ([]*x509.Certificate, error) {
	raw, blocks, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	certificates, _ := x509.ParseCertificates(raw) // none, unless it is DER
	for _, block := range blocks {
		if certificate, parseErr := x509.ParseCertificate(block.Bytes); parseErr == nil {
			certificates = append(certificates, certificate)
		} else if block.Type == "CERTIFICATE" {
			err = fmt.Errorf("%s holds a certificate that cannot be read: %w", path, parseErr)
		}
	}
	if len(certificates) > 0 {
		return certificates, nil
	}
	return nil, cmp.Or(err, unsupportedFormat(path, raw, blocks),
		fmt.Errorf("%s holds no certificate in PEM or DER form", path))
}

// readKey returns a private key in PEM form.
func readKey(path string) ([]byte, error) {
	raw, blocks, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	for _, block := range append(blocks, &pem.Block{Bytes: raw}) {
		_, pkcs8 := x509.ParsePKCS8PrivateKey(block.Bytes)
		_, pkcs1 := x509.ParsePKCS1PrivateKey(block.Bytes)
		if _, sec1 := x509.ParseECPrivateKey(block.Bytes); pkcs8 == nil || pkcs1 == nil || sec1 == nil {
			return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: block.Bytes}), nil
		}
	}
	return nil, cmp.Or(unsupportedFormat(path, raw, blocks),
		fmt.Errorf("%s holds no private key in PEM or DER form", path))
}

// otherForm names a form that is not read, with the command that converts it. It is nil for any other.
func unsupportedFormat(path string, raw []byte, blocks []*pem.Block) error {
	const (
		pkcs     = "\x2a\x86\x48\x86\xf7\x0d\x01" // how the identifiers of PKCS start in DER
		toPEM    = "openssl pkcs12 -in %s -nodes -out converted.pem"
		fromJava = "keytool -importkeystore -srckeystore %s -destkeystore converted.p12 -deststoretype PKCS12 && "
	)
	starts := func(mark string) bool { return bytes.Contains(raw[:min(len(raw), 32)], []byte(mark)) }
	has := func(kind string) bool {
		return slices.ContainsFunc(blocks, func(b *pem.Block) bool {
			return strings.Contains(b.Type+b.Headers["Proc-Type"], kind)
		})
	}
	var form, command string
	switch {
	case has("ENCRYPTED"), starts(pkcs + "\x05"):
		form, command = "an encrypted key", "openssl pkey -in %s -out converted.pem"
	case starts(pkcs + "\x07\x01"):
		form, command = "a PKCS#12 key store", toPEM
	case starts("\xfe\xed\xfe\xed"), starts("\xce\xce\xce\xce"):
		form, command = "a Java key store", fromJava+fmt.Sprintf(toPEM, "converted.p12")
	case has("PKCS7"):
		form, command = "a PKCS#7 bundle", "openssl pkcs7 -in %s -print_certs -out converted.pem"
	case starts(pkcs + "\x07\x02"):
		form, command = "a PKCS#7 bundle", "openssl pkcs7 -inform DER -in %s -print_certs -out converted.pem"
	default:
		return nil
	}
	return fmt.Errorf("%s is %s. Convert it, and pass converted.pem: "+command, path, form, ShellQuote(path))
}
