package main

import (
	"fmt"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

type versionCommand struct{}

func (*versionCommand) Run() error {
	_, err := fmt.Println("hdp-conformance", suites.Version())
	return err
}
