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

// readBlocks returns the bytes of a file and the PEM blocks in it. It tolerates a byte-order mark, UTF-16, any line
// ends and indentation.
func readBlocks(path string) (raw []byte, blocks []*pem.Block, err error) {
	const mostMiB = 16 // A system's whole trust store is less than 1 MiB.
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
	// A damaged file just yields no PEM block.
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	text = lineBreak.ReplaceAll(text, []byte("\n"))
	for block, rest := pem.Decode(bytes.TrimSpace(text)); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	return raw, blocks, nil
}

// lineBreak also matches the two characters \n, because CI variables often store line breaks that way.
var lineBreak = regexp.MustCompile(`[ \t]*(\r\n?|\n|\\n)[ \t\x{feff}]*`)

func readCertificates(path string) ([]*x509.Certificate, error) {
	raw, blocks, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	certificates, _ := x509.ParseCertificates(raw) // This finds nothing unless the file is in DER form.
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

// unsupportedFormat recognises key and certificate formats that the suite cannot read, such as PKCS#12. It returns an
// error with the command that converts the file, or nil for any other content.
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
