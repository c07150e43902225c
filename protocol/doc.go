// Package protocol is the vocabulary that a node and its verifiers share: a
// log's parameters, its epochs and its digests. It does no I/O. The proofs
// built on it are specified in docs/protocol.md.
package protocol
