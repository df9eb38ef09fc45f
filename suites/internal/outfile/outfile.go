// Package outfile writes a file whole or not at all.
package outfile

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Check reports whether Write could create the file, without touching it.
func Check(path string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return fmt.Errorf("%s cannot be written: it is a folder", path)
	case isStream(path):
		return nil
	}
	temporary, err := createBeside(destination(path))
	if err != nil {
		return describe(path, err)
	}
	return errors.Join(temporary.Close(), os.Remove(temporary.Name()))
}

// Write replaces the file with what render produces. A reader sees the old content or the new.
func Write(path string, render func(io.Writer) error) error {
	var content bytes.Buffer
	if err := render(&content); err != nil {
		return describe(path, err)
	}
	if isStream(path) {
		return describe(path, appendTo(path, &content))
	}
	temporary, err := createBeside(destination(path))
	if err != nil {
		return describe(path, err)
	}
	defer os.Remove(temporary.Name())
	if old, err := os.Stat(path); err == nil {
		_ = temporary.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	_, err = content.WriteTo(temporary)
	if err = errors.Join(err, temporary.Sync(), temporary.Close()); err == nil {
		err = os.Rename(temporary.Name(), destination(path))
	}
	return describe(path, err)
}

// Same reports whether two paths name one file, which need not exist yet.
func Same(a, b string) bool { return !isStream(a) && destination(a) == destination(b) }

// isStream is true of pipes and devices, which must be written to and not replaced.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == "/dev/stdout" || path == "/dev/stderr" || err == nil && !info.Mode().IsRegular()
}

func appendTo(path string, content *bytes.Buffer) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = content.WriteTo(file)
	return errors.Join(err, file.Close())
}

// destination follows symbolic links, which a rename would replace.
func destination(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func createBeside(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), ".hdp-conformance-"+rand.Text())
	//nolint:gosec // reports are for publishing; the umask decides
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func describe(path string, err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", path, err)
	}
	return nil
}
