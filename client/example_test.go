package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/tap-board/tap/client"
	"github.com/tap-board/tap/protocol"
)

func ExampleClient_Query() {
	operator := runOperator()
	defer operator.Close()

	c, err := client.Open(operator.LogFile, client.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	result, err := c.Query(context.Background(), client.Query{Statistic: client.Sum, By: "region"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Value, c.Log().Params.Unit, "in", result.Count, "readings")
	for _, row := range result.Rows {
		fmt.Println(row.Key, row.Value)
	}
	// Output:
	// 84.0 kWh in 8 readings
	// north 28.0
	// south 56.0
}

func ExampleWallet_Lookup() {
	operator := runOperator()
	defer operator.Close()

	wallet, err := client.OpenWallet(operator.WalletFile, client.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer wallet.Close()
	epoch, err := wallet.Log().Params.Calendar.At(time.Date(2025, time.March, 4, 12, 0, 0, 0, time.UTC))
	if err != nil {
		log.Fatal(err)
	}
	found, err := wallet.Lookup(context.Background(), "", &protocol.Range{First: epoch, Last: epoch})
	if err != nil {
		log.Fatal(err)
	}
	for _, reading := range found.Readings {
		fmt.Println(reading.ID, reading.Value, reading.Types["region"])
	}
	// Output: meter-1 6.5 north
}

func ExampleWallet_Bill() {
	operator := runOperator()
	defer operator.Close()

	wallet, err := client.OpenWallet(operator.WalletFile, client.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer wallet.Close()
	bill, err := wallet.Bill(context.Background(), client.BillRequest{Charged: "1000"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bill.Usage, "kWh, overcharged:", bill.Overcharge != "")
	// Output: 12.0 kWh, overcharged: true
}

// Only a ProofError accuses the operator. Any other error means that nothing was verified.
func ExampleVerify() {
	operator := runOperator()
	defer operator.Close()

	_, err := client.Verify(context.Background(), operator.EvidenceFile, operator.LogFile, client.Options{})
	if _, confirmed := errors.AsType[*protocol.ProofError](err); confirmed {
		fmt.Println("the node signed a false answer")
	} else if err != nil {
		log.Fatal(err)
	}
	// Output: the node signed a false answer
}
