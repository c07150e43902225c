package auditor_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/tap-board/tap/auditor"
	"github.com/tap-board/tap/protocol"
)

// A full audit, which keeps the evidence if the node has lied.
func Example() {
	logFile, stop := exampleLog() // The path of a log.json.
	defer stop()

	a, err := auditor.Open(logFile, auditor.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()

	report, err := a.Run(context.Background(), auditor.Scope{})
	if lie, ok := errors.AsType[*protocol.ProofError](err); ok {
		log.Fatal(errors.Join(lie, os.WriteFile("evidence.json", lie.Evidence, 0o644)))
	} else if err != nil {
		log.Fatal("the audit is not finished: ", err)
	}
	fmt.Printf("%d readings in %d epochs; in full: %v\n", report.Readings, report.Epochs, report.Full)
	// Output: 44 readings in 2 epochs; in full: true
}
