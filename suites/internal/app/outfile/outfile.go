// Package outfile writes output files, such as the reports. Where possible it replaces a file atomically, so that a
// reader never sees half a file.
package outfile

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Stdout is the path that stands for standard output.
const Stdout = "-"

// Check returns an error if Write could not write to the path. It changes no existing file, and creates no folder.
func Check(path string) error {
	info, err := os.Stat(path)
	switch {
	case isStream(path) && (err != nil || !info.IsDir()):
		return nil
	case err == nil && info.IsDir(), os.IsPathSeparator(path[len(path)-1]):
		return fmt.Errorf("%s cannot be written: it is a folder", path)
	}
	nearest := destination(path)
	for isMissing(filepath.Dir(nearest)) && filepath.Dir(nearest) != nearest {
		nearest = filepath.Dir(nearest)
	}
	temporary, err := createBeside(nearest)
	if err != nil {
		return describe(path, inPlace(path, 0, nil, err))
	}
	return errors.Join(temporary.Close(), os.Remove(temporary.Name()))
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// Write writes the output of render to a path, and creates its folder if needed. A regular file is replaced, atomically
// if its folder allows that. Standard output, pipes, devices and GitHub's step summary are appended to.
func Write(path string, render func(io.Writer) error) error {
	var content bytes.Buffer
	err := render(&content)
	switch {
	case err != nil:
	case path == Stdout:
		_, err = content.WriteTo(os.Stdout)
	case isStream(path):
		err = inPlace(path, os.O_APPEND|os.O_CREATE, content.Bytes(), nil)
	default:
		err = replace(destination(path), content.Bytes())
		if errors.Is(err, errNotReplaceable) {
			err = inPlace(path, os.O_TRUNC, content.Bytes(), err)
		}
	}
	return describe(path, err)
}

// errNotReplaceable means that a file cannot be replaced by renaming, because its folder is read-only or the file is a
// mount point.
var errNotReplaceable = errors.New("it cannot be replaced")

func replace(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil { //nolint:gosec // the umask decides
		return err
	}
	temporary, err := createBeside(path)
	if err != nil {
		return errors.Join(errNotReplaceable, err)
	}
	defer os.Remove(temporary.Name())
	if old, err := os.Stat(path); err == nil {
		_ = temporary.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	_, err = temporary.Write(content)
	err = errors.Join(err, temporary.Sync(), temporary.Close())
	if err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), path); err != nil {
		return errors.Join(errNotReplaceable, err)
	}
	return nil
}

// Same reports whether two output paths clash, because they lead to the same file or both stand for standard output.
// The file need not exist yet. Paths that Write appends to, such as a named pipe, do not clash.
func Same(a, b string) bool {
	return a == Stdout && b == Stdout || !isStream(a) && destination(a) == destination(b)
}

// isStream reports whether Write must append to a path instead of replacing the file. Examples are standard output, a
// pipe and GitHub's step summary.
func isStream(path string) bool {
	info, err := os.Stat(path)
	summary := os.Getenv("GITHUB_STEP_SUMMARY")
	return path == Stdout || path == "/dev/stdout" || path == "/dev/stderr" || err == nil && !info.Mode().IsRegular() ||
		summary != "" && destination(summary) == destination(path)
}

// inPlace writes straight into a file or a stream, for when an atomic rename is not possible. The parameter `earlier`
// is the error from the rename, or nil. That error is returned if the file cannot be opened either, since it is the
// more helpful of the two.
func inPlace(path string, mode int, content []byte, earlier error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|mode, 0o666) //nolint:gosec // the umask decides
	if err != nil {
		return cmp.Or(earlier, err)
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}

// destination returns the absolute path with symbolic links resolved. Renaming onto a link would replace the link and
// not its target.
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
