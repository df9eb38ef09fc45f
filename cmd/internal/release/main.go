// Command release builds the release archives and their checksums. Run it from the checkout's root:
//
//	go run ./cmd/internal/release -version v1.0.0 [-out dist]
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/schemas"
)

const versionVariable = "github.com/hdp-conformance/hdp-conformance/suites/internal/app/run.stampedVersion"

func main() {
	version := flag.String("version", "", "the version to stamp in, as v1.0.0")
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	if err := release(context.Background(), *version, *out); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

var semanticVersion = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[\w.]+)?$`)

func release(ctx context.Context, version, out string) error {
	if !semanticVersion.MatchString(version) {
		return errors.New("give -version as v1.2.3 or v1.2.3-rc.1")
	}
	if err := os.MkdirAll(out, 0o750); err != nil {
		return err
	}
	var checksums strings.Builder
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, architecture := range []string{"amd64", "arm64"} {
			name, archive, err := buildArchive(ctx, version, system, architecture)
			if err != nil {
				return err
			}
			if err := publish(out, name, archive); err != nil {
				return err
			}
			fmt.Fprintf(&checksums, "%x  %s\n", sha256.Sum256(archive), name)
		}
	}
	return publish(out, "SHA256SUMS", []byte(checksums.String()))
}

func publish(out, name string, content []byte) error {
	fmt.Println(filepath.Join(out, name))
	return os.WriteFile(filepath.Join(out, name), content, 0o644) //nolint:gosec // a release is public
}

func buildArchive(ctx context.Context, version, system, architecture string) (name string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "hdp-release-")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name = strings.Join([]string{"hdp-conformance", version, system, architecture}, "_")
	folder := filepath.Join(stage, name)
	if err := copyManual(folder); err != nil {
		return "", nil, err
	}
	//nolint:gosec // the version was checked
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-o", folder+string(filepath.Separator),
		"-ldflags", "-s -w -X "+versionVariable+"="+version,
		"./cmd/hdp-conformance")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
	if output, err := build.CombinedOutput(); err != nil {
		return "", nil, fmt.Errorf("building for %s/%s: %w\n%s", system, architecture, err, output)
	}
	if system == "windows" {
		archive, err = zipped(os.DirFS(stage))
		return name + ".zip", archive, err
	}
	archive, err = tarred(os.DirFS(stage))
	return name + ".tar.gz", archive, err
}

func copyManual(folder string) error {
	readme, err := fs.ReadFile(os.DirFS("."), "README.md")
	if err != nil {
		return fmt.Errorf("run this from the checkout's root: %w", err)
	}
	return errors.Join(
		os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")),
		os.CopyFS(filepath.Join(folder, "schemas"), schemas.Files()),
		os.WriteFile(filepath.Join(folder, "README.md"), readme, 0o644), //nolint:gosec // a release is public
	)
}
