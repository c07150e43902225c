package protocol

// ProofError is a verdict against a log: its node signed something false, or its
// board is not genuine, has lost a final digest or shows a tariff to be late. An
// outage or a bad signature is never one.
type ProofError struct {
	// Check names the check that failed. docs/protocol.md lists them.
	Check  string
	Detail string
	// Evidence is a file with which a stranger can confirm the failure. It is nil
	// if the chain alone shows it. Evidence from a wallet opens the readings that
	// were asked for.
	Evidence []byte
}

func (e *ProofError) Error() string { return "verification failed (" + e.Check + "): " + e.Detail }
