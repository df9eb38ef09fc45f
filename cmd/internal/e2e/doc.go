// Package e2e has only tests. They use the built binary and the go command as a
// user would, against servers on loopback.
package e2e
