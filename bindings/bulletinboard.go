// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package bindings

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// BulletinBoardAttestation is an auto generated low-level Go binding around an user-defined struct.
type BulletinBoardAttestation struct {
	Epoch  uint64
	V      uint8
	Digest [32]byte
	R      [32]byte
	S      [32]byte
}

// BulletinBoardReport is an auto generated low-level Go binding around an user-defined struct.
type BulletinBoardReport struct {
	Reporter   common.Address
	ReportedAt uint64
	Evidence   [32]byte
	Location   string
}

// BulletinBoardSummary is an auto generated low-level Go binding around an user-defined struct.
type BulletinBoardSummary struct {
	ParamsHash       [32]byte
	Launcher         common.Address
	Founder          common.Address
	Operator         common.Address
	ProposedOperator common.Address
	CreatedAt        uint64
	PostedAt         uint64
	PostCount        uint64
	LastEpoch        uint64
	LastDigest       [32]byte
	TariffNameCount  uint64
	TariffCount      uint64
	AttestationCount uint64
	ReportCount      uint64
	BlockNumber      uint64
	BlockTime        uint64
}

// BulletinBoardTariff is an auto generated low-level Go binding around an user-defined struct.
type BulletinBoardTariff struct {
	Document     [32]byte
	FirstEpoch   uint64
	RegisteredAt uint64
}

// BulletinBoardMetaData contains all meta data concerning the BulletinBoard contract.
var BulletinBoardMetaData = bind.MetaData{
	ABI: "[{\"inputs\":[{\"internalType\":\"bytes32\",\"name\":\"paramsHash\",\"type\":\"bytes32\"},{\"internalType\":\"address\",\"name\":\"founder\",\"type\":\"address\"}],\"stateMutability\":\"nonpayable\",\"type\":\"constructor\"},{\"inputs\":[],\"name\":\"AlreadyAttested\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"BadEpoch\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"BadLength\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"BadSignature\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"NotOperator\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"NotPosted\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"NotProposed\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"WrongPrevious\",\"type\":\"error\"},{\"inputs\":[],\"name\":\"ZeroHash\",\"type\":\"error\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"auditor\",\"type\":\"address\"},{\"indexed\":true,\"internalType\":\"uint64\",\"name\":\"epoch\",\"type\":\"uint64\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"digest\",\"type\":\"bytes32\"}],\"name\":\"Attested\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"previous\",\"type\":\"address\"},{\"indexed\":true,\"internalType\":\"address\",\"name\":\"operator\",\"type\":\"address\"}],\"name\":\"OperatorChanged\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"proposed\",\"type\":\"address\"}],\"name\":\"OperatorProposed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"firstIndex\",\"type\":\"uint64\"},{\"indexed\":true,\"internalType\":\"uint64\",\"name\":\"lastEpoch\",\"type\":\"uint64\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"lastDigest\",\"type\":\"bytes32\"}],\"name\":\"Posted\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"reporter\",\"type\":\"address\"},{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"evidence\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"string\",\"name\":\"location\",\"type\":\"string\"}],\"name\":\"Reported\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":false,\"internalType\":\"string\",\"name\":\"name\",\"type\":\"string\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"version\",\"type\":\"uint64\"},{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"document\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"firstEpoch\",\"type\":\"uint64\"}],\"name\":\"TariffRegistered\",\"type\":\"event\"},{\"inputs\":[],\"name\":\"acceptOperator\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"auditor\",\"type\":\"address\"},{\"components\":[{\"internalType\":\"uint64\",\"name\":\"epoch\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"v\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"digest\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"r\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"s\",\"type\":\"bytes32\"}],\"internalType\":\"structBulletinBoard.Attestation\",\"name\":\"signed\",\"type\":\"tuple\"}],\"name\":\"attest\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"auditor\",\"type\":\"address\"}],\"name\":\"attestationOf\",\"outputs\":[{\"components\":[{\"internalType\":\"uint64\",\"name\":\"epoch\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"v\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"digest\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"r\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"s\",\"type\":\"bytes32\"}],\"internalType\":\"structBulletinBoard.Attestation\",\"name\":\"latest\",\"type\":\"tuple\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"uint64\",\"name\":\"epoch\",\"type\":\"uint64\"}],\"name\":\"digestOf\",\"outputs\":[{\"internalType\":\"bytes32\",\"name\":\"digest\",\"type\":\"bytes32\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"bytes32\",\"name\":\"previous\",\"type\":\"bytes32\"},{\"internalType\":\"uint64[]\",\"name\":\"epochs\",\"type\":\"uint64[]\"},{\"internalType\":\"bytes32[]\",\"name\":\"digests\",\"type\":\"bytes32[]\"}],\"name\":\"post\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"uint64\",\"name\":\"start\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"limit\",\"type\":\"uint64\"}],\"name\":\"posts\",\"outputs\":[{\"internalType\":\"uint64[]\",\"name\":\"epochs\",\"type\":\"uint64[]\"},{\"internalType\":\"bytes32[]\",\"name\":\"digests\",\"type\":\"bytes32[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"proposed\",\"type\":\"address\"}],\"name\":\"proposeOperator\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"string\",\"name\":\"name\",\"type\":\"string\"},{\"internalType\":\"bytes32\",\"name\":\"document\",\"type\":\"bytes32\"},{\"internalType\":\"uint64\",\"name\":\"firstEpoch\",\"type\":\"uint64\"}],\"name\":\"registerTariff\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"bytes32\",\"name\":\"evidence\",\"type\":\"bytes32\"},{\"internalType\":\"string\",\"name\":\"location\",\"type\":\"string\"}],\"name\":\"report\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"reporter\",\"type\":\"address\"},{\"internalType\":\"uint64\",\"name\":\"start\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"limit\",\"type\":\"uint64\"}],\"name\":\"reports\",\"outputs\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"reporter\",\"type\":\"address\"},{\"internalType\":\"uint64\",\"name\":\"reportedAt\",\"type\":\"uint64\"},{\"internalType\":\"bytes32\",\"name\":\"evidence\",\"type\":\"bytes32\"},{\"internalType\":\"string\",\"name\":\"location\",\"type\":\"string\"}],\"internalType\":\"structBulletinBoard.Report[]\",\"name\":\"page\",\"type\":\"tuple[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"uint64\",\"name\":\"epoch\",\"type\":\"uint64\"}],\"name\":\"search\",\"outputs\":[{\"internalType\":\"uint64\",\"name\":\"index\",\"type\":\"uint64\"},{\"internalType\":\"bool\",\"name\":\"found\",\"type\":\"bool\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[],\"name\":\"summary\",\"outputs\":[{\"components\":[{\"internalType\":\"bytes32\",\"name\":\"paramsHash\",\"type\":\"bytes32\"},{\"internalType\":\"address\",\"name\":\"launcher\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"founder\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"operator\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"proposedOperator\",\"type\":\"address\"},{\"internalType\":\"uint64\",\"name\":\"createdAt\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"postedAt\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"postCount\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"lastEpoch\",\"type\":\"uint64\"},{\"internalType\":\"bytes32\",\"name\":\"lastDigest\",\"type\":\"bytes32\"},{\"internalType\":\"uint64\",\"name\":\"tariffNameCount\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"tariffCount\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"attestationCount\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"reportCount\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"blockNumber\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"blockTime\",\"type\":\"uint64\"}],\"internalType\":\"structBulletinBoard.Summary\",\"name\":\"s\",\"type\":\"tuple\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"uint64\",\"name\":\"start\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"limit\",\"type\":\"uint64\"}],\"name\":\"tariffNames\",\"outputs\":[{\"internalType\":\"string[]\",\"name\":\"page\",\"type\":\"string[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"string\",\"name\":\"name\",\"type\":\"string\"},{\"internalType\":\"uint64\",\"name\":\"start\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"limit\",\"type\":\"uint64\"}],\"name\":\"tariffs\",\"outputs\":[{\"components\":[{\"internalType\":\"bytes32\",\"name\":\"document\",\"type\":\"bytes32\"},{\"internalType\":\"uint64\",\"name\":\"firstEpoch\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"registeredAt\",\"type\":\"uint64\"}],\"internalType\":\"structBulletinBoard.Tariff[]\",\"name\":\"page\",\"type\":\"tuple[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"}]",
	ID:  "BulletinBoard",
	Bin: "0x608060405234801561000f575f5ffd5b5060405161268e38038061268e83398101604081905261002e916100b4565b5f82815560018054336001600160a01b0319918216179091556002805482166001600160a01b0385169081179091556003805490921681179091556005805465ffffffffffff19164265ffffffffffff161790556040519091907fd58299b712891143e76310d5e664c4203c940a67db37cf856bdaa3c5c76a802c908290a350506100ee565b5f5f604083850312156100c5575f5ffd5b825160208401519092506001600160a01b03811681146100e3575f5ffd5b809150509250929050565b612593806100fb5f395ff3fe608060405234801561000f575f5ffd5b50600436106100e5575f3560e01c80636237fde111610088578063c033faf711610063578063c033faf7146101f3578063d6eebb1e14610206578063e20e91d014610238578063fcad444814610298575f5ffd5b80636237fde1146101ab578063926a153d146101cb578063b16a867c146101de575f5ffd5b806324e5a783116100c357806324e5a7831461014457806335249013146101645780635482f27b146101855780635751659e14610198575f5ffd5b806305338d40146100e95780631661f5301461010f578063174496ef14610124575b5f5ffd5b6100fc6100f7366004611abf565b6102a0565b6040519081526020015b60405180910390f35b61012261011d366004611af5565b6102d8565b005b610137610132366004611b52565b61034c565b6040516101069190611bb5565b610157610152366004611c25565b61049c565b6040516101069190611c8a565b610177610172366004611c25565b6105f8565b604051610106929190611ced565b610122610193366004611d76565b6107b1565b6101226101a6366004611dbd565b610937565b6101be6101b9366004611e0c565b610bea565b6040516101069190611e52565b6101226101d9366004611f26565b610e14565b6101e6611131565b6040516101069190611f9d565b61012261020136600461213a565b611274565b610219610214366004611abf565b611634565b604080516001600160401b039093168352901515602083015201610106565b61024b610246366004611af5565b611776565b60405161010691905f60a0820190506001600160401b03835116825260ff602084015116602083015260408301516040830152606083015160608301526080830151608083015292915050565b610122611815565b5f5f5f6102ac84611634565b9150915080156102d1576001600160401b0382165f9081526006602052604090205492505b5050919050565b6003546001600160a01b0316331461030357604051631f0853c160e21b815260040160405180910390fd5b600480546001600160a01b0319166001600160a01b0383169081179091556040517fb5b1e24165f8b300d1e606a379d99c44cf148bd625beec3e5cbecdb2a0e0fb5e905f90a250565b60605f60078686604051610361929190612176565b908152602001604051809103902090506103928180549050856001600160401b0316856001600160401b0316611897565b6001600160401b038111156103a9576103a9612185565b6040519080825280602002602001820160405280156103f257816020015b604080516060810182525f80825260208083018290529282015282525f199092019101816103c75790505b5091505f5b82518110156104925781610414826001600160401b0388166121ad565b81548110610424576104246121c6565b5f91825260209182902060408051606081018252600290930290910180548352600101546001600160401b0380821694840194909452600160401b900490921691810191909152835184908390811061047f5761047f6121c6565b60209081029190910101526001016103f7565b5050949350505050565b60606104c0600880549050846001600160401b0316846001600160401b0316611897565b6001600160401b038111156104d7576104d7612185565b60405190808252806020026020018201604052801561050a57816020015b60608152602001906001900390816104f55790505b5090505f5b81518110156105f157600861052d826001600160401b0387166121ad565b8154811061053d5761053d6121c6565b905f5260205f20018054610550906121da565b80601f016020809104026020016040519081016040528092919081815260200182805461057c906121da565b80156105c75780601f1061059e576101008083540402835291602001916105c7565b820191905f5260205f20905b8154815290600101906020018083116105aa57829003601f168201915b50505050508282815181106105de576105de6121c6565b602090810291909101015260010161050f565b5092915050565b600554606090819061062590600160601b900464ffffffffff166001600160401b03868116908616611897565b6001600160401b0381111561063c5761063c612185565b604051908082528060200260200182016040528015610665578160200160208202803683370190505b50915081516001600160401b0381111561068157610681612185565b6040519080825280602002602001820160405280156106aa578160200160208202803683370190505b5090505f6106c1856001600160401b03165f6118d0565b90505f5f6106ce83611944565b90925090505f5b85518110156107a657826106f2826001600160401b038b166121ad565b11156107125761070c61070485612212565b945084611944565b90935091505b610725816001600160401b038a166121ad565b61072f908461222a565b610739908361222a565b86828151811061074b5761074b6121c6565b6001600160401b0392831660209182029290920101526006905f906107739084908c166121ad565b81526020019081526020015f2054858281518110610793576107936121c6565b60209081029190910101526001016106d5565b505050509250929050565b5f8390036107d25760405163f1ae58d560e01b815260040160405180910390fd5b6102008111156107f557604051635aed9cff60e01b815260040160405180910390fd5b335f818152600b60209081526040808320600a80548254600181018455928652948490209091019390935580516080810182529384526001600160401b034216848301528381018790528051601f8601839004830281018301909152848152919291606083019186908690819084018382808284375f92018290525093909452505083546001818101865594825260209182902084516003909202018054928501516001600160401b0316600160a01b026001600160e01b03199093166001600160a01b039092169190911791909117815560408301519381019390935550606081015190919060028201906108eb9082612294565b50505082336001600160a01b03167fb73a33197774cd95cf52f1b5cdec0507f8e2dbc62eaa3d254d24f4c7b2706622848460405161092a92919061237a565b60405180910390a3505050565b6003546001600160a01b0316331461096257604051631f0853c160e21b815260040160405180910390fd5b8215801590610972575060408311155b61098f57604051635aed9cff60e01b815260040160405180910390fd5b5f8290036109b05760405163f1ae58d560e01b815260040160405180910390fd5b600554600160601b900464ffffffffff1615806109e55750600554600160881b900464ffffffffff166001600160401b038216115b80156109ff575064ffffffffff6001600160401b03821611155b610a1c57604051630aa733db60e01b815260040160405180910390fd5b5f60078585604051610a2f929190612176565b90815260405190819003602001902080549091505f819003610a8d57600880546001810182555f919091527ff3f7a9fe364faab93b216da50a3214154f22a0a2b415b23a84c8169e8b636ee301610a8786888361238d565b50610ae8565b81610a9960018361222a565b81548110610aa957610aa96121c6565b5f9182526020909120600160029092020101546001600160401b0390811690841611610ae857604051630aa733db60e01b815260040160405180910390fd5b604080516060810182528581526001600160401b0380861660208084019182524283169484019485528654600181810189555f898152929092209451600290910290940193845590519201805493518216600160401b026fffffffffffffffffffffffffffffffff19909416929091169190911791909117905560048054601490610b829065ffffffffffff600160a01b90910416612446565b91906101000a81548165ffffffffffff021916908365ffffffffffff160217905550837f7ab6c03d498b876c78d3777fadee0a2b05ae5b69c48d795ef973798b898dca5b87878487604051610bda949392919061246e565b60405180910390a2505050505050565b6001600160a01b0383165f818152600b602052604090206060911590610c3282610c15578154610c19565b600a545b866001600160401b0316866001600160401b0316611897565b6001600160401b03811115610c4957610c49612185565b604051908082528060200260200182016040528015610c9857816020015b604080516080810182525f80825260208083018290529282015260608082015282525f19909201910181610c675790505b5092505f5b8351811015610e0a57600a83610cdf5782610cc1836001600160401b038a166121ad565b81548110610cd157610cd16121c6565b905f5260205f200154610cf2565b610cf2826001600160401b0389166121ad565b81548110610d0257610d026121c6565b5f91825260209182902060408051608081018252600390930290910180546001600160a01b03811684526001600160401b03600160a01b9091041693830193909352600183015490820152600282018054919291606084019190610d65906121da565b80601f0160208091040260200160405190810160405280929190818152602001828054610d91906121da565b8015610ddc5780601f10610db357610100808354040283529160200191610ddc565b820191905f5260205f20905b815481529060010190602001808311610dbf57829003601f168201915b505050505081525050848281518110610df757610df76121c6565b6020908102919091010152600101610c9d565b5050509392505050565b6003546001600160a01b03163314610e3f57604051631f0853c160e21b815260040160405180910390fd5b8215801590610e4d57508281145b610e6a57604051635aed9cff60e01b815260040160405180910390fd5b610e72611a4f565b8514610e9157604051633b3e05a560e21b815260040160405180910390fd5b60055464ffffffffff600160601b8204811691600160881b8104821691600160b01b909104165f5b8681101561102d575f80610ecd83876121ad565b8a8a85818110610edf57610edf6121c6565b9050602002016020810190610ef49190611abf565b6001600160401b031691509150815f1480610f0e57508481115b8015610f1f575064ffffffffff8111155b610f3c57604051630aa733db60e01b815260040160405180910390fd5b878784818110610f4e57610f4e6121c6565b905060200201355f5f1b03610f765760405163f1ae58d560e01b815260040160405180910390fd5b8115801590610f8f5750610f8b8560016121ad565b8114155b15610ff657846028610fa260018561222a565b901b17600c85610fb181612212565b9650600160281b8110610fc657610fc66121c6565b60039182820401919006600a026101000a8154816001600160501b0302191690836001600160501b031602179055505b878784818110611008576110086121c6565b5f94855260066020908152604090952094029190910135909255935050600101610eb9565b50600580546bffffffffffff000000000000191666010000000000004265ffffffffffff160217905561106086846121ad565b6005805469ffffffffffffffffffff60601b1916600160601b64ffffffffff9384160264ffffffffff60881b191617600160881b858416021764ffffffffff60b01b1916600160b01b928416929092029190911790556001600160401b0382167fe3494ec8072788e5437bab35e20fa9e0b177229155464f7e4e2cbd6eadeb9afe8487876110ef60018c61222a565b8181106110fe576110fe6121c6565b604080516001600160401b0390951685526020918202939093013590840152500160405180910390a25050505050505050565b60408051610200810182525f60e08201819052610100820181905261012082018190526101408201819052610160820181905261018082018190526101a082018190526101c082018190526101e08201819052546001546002546001600160a01b039081169484019490945283166020830152815260035460045483166080830152909116606082015260055465ffffffffffff66010000000000008204811660c0840152811660a0830152600160601b810464ffffffffff90811691600160881b9004166111fe611a4f565b61012084015264ffffffffff9081166101008401521660e082015260085460045465ffffffffffff600160a01b820481166101608501526001600160401b03928316610140850152600a5483166101a0850152600160d01b909104166101808301524281166101e083015243166101c082015290565b60408101351580159061129957506112926100f76020830183611abf565b8160400135145b6112b65760405163b4f45de360e01b815260040160405180910390fd5b604080517f8b73c3c69bb8fe3d512ecc4cf759cc79239f7b179b0ffacaa9a75d522b39400f60208201527fdc886f2f1dacc6e8db79b4786b2bd05ae3bbb37114cbb1981e333698f20c08d8918101919091527fc89efdaa54c0f20c7adf612882df0950f5a951637e0307cdcb4c672f298b8bc660608201524660808201523060a08201525f9060c0016040516020818303038152906040528051906020012090505f7f8a1feb3b7a9f739c1971c058058801b301b6a76f292d8ca02d5d2bc1c141b7965f54845f01602081019061138d9190611abf565b604080516020810194909452838101929092526001600160401b03166060830152840135608082015260a0016040516020818303038152906040528051906020012090505f600183836040516020016113fd92919061190160f01b81526002810192909252602282015260420190565b6040516020818303038152906040528051906020012085602001602081019061142691906124b0565b604080515f8152602081018083529390935260ff90911690820152606080870135908201526080808701359082015260a0016020604051602081039080840390855afa158015611478573d5f5f3e3d5ffd5b505050602060405103519050846001600160a01b0316816001600160a01b03161480156114ad57506001600160a01b03811615155b80156114dd57507f7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0608085013511155b6114fa57604051635cd5d23360e01b815260040160405180910390fd5b6001600160a01b0385165f9081526009602052604090208054600160401b900460ff161580611547575080546001600160401b031661153c6020870187611abf565b6001600160401b0316115b611564576040516335d9080560e01b815260040160405180910390fd5b6001600160a01b0386165f908152600960205260409020859061158782826124cb565b505060048054601a906115a890600160d01b900465ffffffffffff16612446565b91906101000a81548165ffffffffffff021916908365ffffffffffff160217905550845f0160208101906115dc9190611abf565b6001600160401b0316866001600160a01b03167f6645d33637fcbd624d028111b958b2e8d00a25c9cec8b9b24c2c4bd498611928876040013560405161162491815260200190565b60405180910390a3505050505050565b6005545f908190600160601b900464ffffffffff16158061166d5750600554600160881b900464ffffffffff166001600160401b038416115b1561168b575050600554600160601b900464ffffffffff16915f9150565b5f61169f5f856001600160401b03166118d0565b90505f5f6116ac83611944565b915091505f835f14611715576028600c6116c760018761222a565b600160281b81106116da576116da6121c6565b60039182820401919006600a029054906101000a90046001600160501b03166001600160501b0316901c60016117109190612538565b611717565b5f5b6001600160501b0316905061172c818461222a565b61173f6001600160401b0389168461222a565b111594508461174e578061176b565b6117616001600160401b0388168361222a565b61176b908461222a565b955050505050915091565b6117af6040518060a001604052805f6001600160401b031681526020015f60ff1681526020015f81526020015f81526020015f81525090565b506001600160a01b03165f90815260096020908152604091829020825160a08101845281546001600160401b0381168252600160401b900460ff169281019290925260018101549282019290925260028201546060820152600390910154608082015290565b6004546001600160a01b03163314611840576040516379543eaf60e11b815260040160405180910390fd5b60035460405133916001600160a01b0316907fd58299b712891143e76310d5e664c4203c940a67db37cf856bdaa3c5c76a802c905f90a3600380546001600160a01b03199081163317909155600480549091169055565b5f8383106118a657505f6118c9565b816118b1848661222a565b106118bc57816118c6565b6118c6838561222a565b90505b9392505050565b6005545f90600160b01b900464ffffffffff165b808210156105f1575f60026118f983856121ad565b6119039190612557565b90505f5f61191083611944565b915091508682108061192157508581105b15611938576119318360016121ad565b945061193c565b8293505b5050506118e4565b6005545f908190600160b01b900464ffffffffff168310156119f6576028600c84600160281b8110611978576119786121c6565b60039182820401919006600a029054906101000a90046001600160501b03166001600160501b0316901c600c84600160281b81106119b8576119b86121c6565b60039182820401919006600a029054906101000a90046001600160501b0316816001600160501b031691508064ffffffffff16905091509150915091565b600554600160601b900464ffffffffff1615611a2e57600554611a2990600190600160601b900464ffffffffff16612576565b611a30565b5f5b60055464ffffffffff91821695600160881b9091049091169350915050565b6005545f90600160601b900464ffffffffff1615611aa3576005546006905f90611a8990600190600160601b900464ffffffffff16612576565b64ffffffffff1681526020019081526020015f2054905090565b505f90565b6001600160401b0381168114611abc575f5ffd5b50565b5f60208284031215611acf575f5ffd5b81356118c981611aa8565b80356001600160a01b0381168114611af0575f5ffd5b919050565b5f60208284031215611b05575f5ffd5b6118c982611ada565b5f5f83601f840112611b1e575f5ffd5b5081356001600160401b03811115611b34575f5ffd5b602083019150836020828501011115611b4b575f5ffd5b9250929050565b5f5f5f5f60608587031215611b65575f5ffd5b84356001600160401b03811115611b7a575f5ffd5b611b8687828801611b0e565b9095509350506020850135611b9a81611aa8565b91506040850135611baa81611aa8565b939692955090935050565b602080825282518282018190525f918401906040840190835b81811015611c1a578351805184526001600160401b0360208201511660208501526001600160401b03604082015116604085015250606083019250602084019350600181019050611bce565b509095945050505050565b5f5f60408385031215611c36575f5ffd5b8235611c4181611aa8565b91506020830135611c5181611aa8565b809150509250929050565b5f81518084528060208401602086015e5f602082860101526020601f19601f83011685010191505092915050565b5f602082016020835280845180835260408501915060408160051b8601019250602086015f5b82811015611ce157603f19878603018452611ccc858351611c5c565b94506020938401939190910190600101611cb0565b50929695505050505050565b604080825283519082018190525f9060208501906060840190835b81811015611d2f5783516001600160401b0316835260209384019390920191600101611d08565b5050838103602080860191909152855180835291810192508501905f5b81811015611d6a578251845260209384019390920191600101611d4c565b50919695505050505050565b5f5f5f60408486031215611d88575f5ffd5b8335925060208401356001600160401b03811115611da4575f5ffd5b611db086828701611b0e565b9497909650939450505050565b5f5f5f5f60608587031215611dd0575f5ffd5b84356001600160401b03811115611de5575f5ffd5b611df187828801611b0e565b909550935050602085013591506040850135611baa81611aa8565b5f5f5f60608486031215611e1e575f5ffd5b611e2784611ada565b92506020840135611e3781611aa8565b91506040840135611e4781611aa8565b809150509250925092565b5f602082016020835280845180835260408501915060408160051b8601019250602086015f5b82811015611ce157868503603f19018452815180516001600160a01b031686526020808201516001600160401b03169087015260408082015190870152606090810151608091870182905290611ed090870182611c5c565b9550506020938401939190910190600101611e78565b5f5f83601f840112611ef6575f5ffd5b5081356001600160401b03811115611f0c575f5ffd5b6020830191508360208260051b8501011115611b4b575f5ffd5b5f5f5f5f5f60608688031215611f3a575f5ffd5b8535945060208601356001600160401b03811115611f56575f5ffd5b611f6288828901611ee6565b90955093505060408601356001600160401b03811115611f80575f5ffd5b611f8c88828901611ee6565b969995985093965092949392505050565b81518152602080830151610200830191611fc1908401826001600160a01b03169052565b506040830151611fdc60408401826001600160a01b03169052565b506060830151611ff760608401826001600160a01b03169052565b50608083015161201260808401826001600160a01b03169052565b5060a083015161202d60a08401826001600160401b03169052565b5060c083015161204860c08401826001600160401b03169052565b5060e083015161206360e08401826001600160401b03169052565b506101008301516120806101008401826001600160401b03169052565b506101208301516101208301526101408301516120a96101408401826001600160401b03169052565b506101608301516120c66101608401826001600160401b03169052565b506101808301516120e36101808401826001600160401b03169052565b506101a08301516121006101a08401826001600160401b03169052565b506101c083015161211d6101c08401826001600160401b03169052565b506101e08301516105f16101e08401826001600160401b03169052565b5f5f82840360c081121561214c575f5ffd5b61215584611ada565b925060a0601f1982011215612168575f5ffd5b506020830190509250929050565b818382375f9101908152919050565b634e487b7160e01b5f52604160045260245ffd5b634e487b7160e01b5f52601160045260245ffd5b808201808211156121c0576121c0612199565b92915050565b634e487b7160e01b5f52603260045260245ffd5b600181811c908216806121ee57607f821691505b60208210810361220c57634e487b7160e01b5f52602260045260245ffd5b50919050565b5f6001820161222357612223612199565b5060010190565b818103818111156121c0576121c0612199565b601f82111561228f578282111561228f57805f5260205f20601f840160051c602085101561226857505f5b90810190601f840160051c035f5b8181101561228b575f83820155600101612276565b5050505b505050565b81516001600160401b038111156122ad576122ad612185565b6122c1816122bb84546121da565b8461223d565b6020601f8211600181146122f3575f83156122dc5750848201515b5f19600385901b1c1916600184901b17845561234b565b5f84815260208120601f198516915b828110156123225787850151825560209485019460019092019101612302565b508482101561233f57868401515f19600387901b60f8161c191681555b505060018360011b0184555b5050505050565b81835281816020850137505f828201602090810191909152601f909101601f19169091010190565b602081525f6118c6602083018486612352565b6001600160401b038311156123a4576123a4612185565b6123b8836123b283546121da565b8361223d565b5f601f8411600181146123e9575f85156123d25750838201355b5f19600387901b1c1916600186901b17835561234b565b5f83815260208120601f198716915b8281101561241857868501358255602094850194600190920191016123f8565b5086821015612434575f1960f88860031b161c19848701351681555b505060018560011b0183555050505050565b5f65ffffffffffff821665ffffffffffff810361246557612465612199565b60010192915050565b606081525f612481606083018688612352565b6001600160401b039485166020840152929093166040909101529392505050565b60ff81168114611abc575f5ffd5b5f602082840312156124c0575f5ffd5b81356118c9816124a2565b81356124d681611aa8565b815460208401356124e6816124a2565b68ffffffffffffffffff19919091166001600160401b039290921691909117604091821b68ff000000000000000016178255820135600182015560608201356002820155608090910135600390910155565b6001600160501b0381811683821601908111156121c0576121c0612199565b5f8261257157634e487b7160e01b5f52601260045260245ffd5b500490565b64ffffffffff82811682821603908111156121c0576121c061219956",
}

// BulletinBoard is an auto generated Go binding around an Ethereum contract.
type BulletinBoard struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *BulletinBoard) GetABI() abi.ABI {
	return c.abi
}

// NewBulletinBoard creates a new instance of BulletinBoard.
func NewBulletinBoard() *BulletinBoard {
	parsed, err := BulletinBoardMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &BulletinBoard{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *BulletinBoard) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackConstructor is the Go binding used to pack the parameters required for
// contract deployment.
//
// Solidity: constructor(bytes32 paramsHash, address founder) returns()
func (bulletinBoard *BulletinBoard) PackConstructor(paramsHash [32]byte, founder common.Address) []byte {
	enc, err := bulletinBoard.abi.Pack("", paramsHash, founder)
	if err != nil {
		panic(err)
	}
	return enc
}

// PackAcceptOperator is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xfcad4448.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function acceptOperator() returns()
func (bulletinBoard *BulletinBoard) PackAcceptOperator() []byte {
	enc, err := bulletinBoard.abi.Pack("acceptOperator")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackAcceptOperator is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xfcad4448.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function acceptOperator() returns()
func (bulletinBoard *BulletinBoard) TryPackAcceptOperator() ([]byte, error) {
	return bulletinBoard.abi.Pack("acceptOperator")
}

// PackAttest is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xc033faf7.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function attest(address auditor, (uint64,uint8,bytes32,bytes32,bytes32) signed) returns()
func (bulletinBoard *BulletinBoard) PackAttest(auditor common.Address, signed BulletinBoardAttestation) []byte {
	enc, err := bulletinBoard.abi.Pack("attest", auditor, signed)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackAttest is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xc033faf7.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function attest(address auditor, (uint64,uint8,bytes32,bytes32,bytes32) signed) returns()
func (bulletinBoard *BulletinBoard) TryPackAttest(auditor common.Address, signed BulletinBoardAttestation) ([]byte, error) {
	return bulletinBoard.abi.Pack("attest", auditor, signed)
}

// PackAttestationOf is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xe20e91d0.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function attestationOf(address auditor) view returns((uint64,uint8,bytes32,bytes32,bytes32) latest)
func (bulletinBoard *BulletinBoard) PackAttestationOf(auditor common.Address) []byte {
	enc, err := bulletinBoard.abi.Pack("attestationOf", auditor)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackAttestationOf is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xe20e91d0.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function attestationOf(address auditor) view returns((uint64,uint8,bytes32,bytes32,bytes32) latest)
func (bulletinBoard *BulletinBoard) TryPackAttestationOf(auditor common.Address) ([]byte, error) {
	return bulletinBoard.abi.Pack("attestationOf", auditor)
}

// UnpackAttestationOf is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xe20e91d0.
//
// Solidity: function attestationOf(address auditor) view returns((uint64,uint8,bytes32,bytes32,bytes32) latest)
func (bulletinBoard *BulletinBoard) UnpackAttestationOf(data []byte) (BulletinBoardAttestation, error) {
	out, err := bulletinBoard.abi.Unpack("attestationOf", data)
	if err != nil {
		return *new(BulletinBoardAttestation), err
	}
	out0 := *abi.ConvertType(out[0], new(BulletinBoardAttestation)).(*BulletinBoardAttestation)
	return out0, nil
}

// PackDigestOf is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x05338d40.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function digestOf(uint64 epoch) view returns(bytes32 digest)
func (bulletinBoard *BulletinBoard) PackDigestOf(epoch uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("digestOf", epoch)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackDigestOf is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x05338d40.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function digestOf(uint64 epoch) view returns(bytes32 digest)
func (bulletinBoard *BulletinBoard) TryPackDigestOf(epoch uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("digestOf", epoch)
}

// UnpackDigestOf is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x05338d40.
//
// Solidity: function digestOf(uint64 epoch) view returns(bytes32 digest)
func (bulletinBoard *BulletinBoard) UnpackDigestOf(data []byte) ([32]byte, error) {
	out, err := bulletinBoard.abi.Unpack("digestOf", data)
	if err != nil {
		return *new([32]byte), err
	}
	out0 := *abi.ConvertType(out[0], new([32]byte)).(*[32]byte)
	return out0, nil
}

// PackPost is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x926a153d.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function post(bytes32 previous, uint64[] epochs, bytes32[] digests) returns()
func (bulletinBoard *BulletinBoard) PackPost(previous [32]byte, epochs []uint64, digests [][32]byte) []byte {
	enc, err := bulletinBoard.abi.Pack("post", previous, epochs, digests)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackPost is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x926a153d.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function post(bytes32 previous, uint64[] epochs, bytes32[] digests) returns()
func (bulletinBoard *BulletinBoard) TryPackPost(previous [32]byte, epochs []uint64, digests [][32]byte) ([]byte, error) {
	return bulletinBoard.abi.Pack("post", previous, epochs, digests)
}

// PackPosts is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x35249013.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function posts(uint64 start, uint64 limit) view returns(uint64[] epochs, bytes32[] digests)
func (bulletinBoard *BulletinBoard) PackPosts(start uint64, limit uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("posts", start, limit)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackPosts is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x35249013.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function posts(uint64 start, uint64 limit) view returns(uint64[] epochs, bytes32[] digests)
func (bulletinBoard *BulletinBoard) TryPackPosts(start uint64, limit uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("posts", start, limit)
}

// PostsOutput serves as a container for the return parameters of contract
// method Posts.
type PostsOutput struct {
	Epochs  []uint64
	Digests [][32]byte
}

// UnpackPosts is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x35249013.
//
// Solidity: function posts(uint64 start, uint64 limit) view returns(uint64[] epochs, bytes32[] digests)
func (bulletinBoard *BulletinBoard) UnpackPosts(data []byte) (PostsOutput, error) {
	out, err := bulletinBoard.abi.Unpack("posts", data)
	outstruct := new(PostsOutput)
	if err != nil {
		return *outstruct, err
	}
	outstruct.Epochs = *abi.ConvertType(out[0], new([]uint64)).(*[]uint64)
	outstruct.Digests = *abi.ConvertType(out[1], new([][32]byte)).(*[][32]byte)
	return *outstruct, nil
}

// PackProposeOperator is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x1661f530.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function proposeOperator(address proposed) returns()
func (bulletinBoard *BulletinBoard) PackProposeOperator(proposed common.Address) []byte {
	enc, err := bulletinBoard.abi.Pack("proposeOperator", proposed)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackProposeOperator is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x1661f530.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function proposeOperator(address proposed) returns()
func (bulletinBoard *BulletinBoard) TryPackProposeOperator(proposed common.Address) ([]byte, error) {
	return bulletinBoard.abi.Pack("proposeOperator", proposed)
}

// PackRegisterTariff is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x5751659e.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function registerTariff(string name, bytes32 document, uint64 firstEpoch) returns()
func (bulletinBoard *BulletinBoard) PackRegisterTariff(name string, document [32]byte, firstEpoch uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("registerTariff", name, document, firstEpoch)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRegisterTariff is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x5751659e.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function registerTariff(string name, bytes32 document, uint64 firstEpoch) returns()
func (bulletinBoard *BulletinBoard) TryPackRegisterTariff(name string, document [32]byte, firstEpoch uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("registerTariff", name, document, firstEpoch)
}

// PackReport is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x5482f27b.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function report(bytes32 evidence, string location) returns()
func (bulletinBoard *BulletinBoard) PackReport(evidence [32]byte, location string) []byte {
	enc, err := bulletinBoard.abi.Pack("report", evidence, location)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackReport is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x5482f27b.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function report(bytes32 evidence, string location) returns()
func (bulletinBoard *BulletinBoard) TryPackReport(evidence [32]byte, location string) ([]byte, error) {
	return bulletinBoard.abi.Pack("report", evidence, location)
}

// PackReports is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x6237fde1.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function reports(address reporter, uint64 start, uint64 limit) view returns((address,uint64,bytes32,string)[] page)
func (bulletinBoard *BulletinBoard) PackReports(reporter common.Address, start uint64, limit uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("reports", reporter, start, limit)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackReports is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x6237fde1.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function reports(address reporter, uint64 start, uint64 limit) view returns((address,uint64,bytes32,string)[] page)
func (bulletinBoard *BulletinBoard) TryPackReports(reporter common.Address, start uint64, limit uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("reports", reporter, start, limit)
}

// UnpackReports is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x6237fde1.
//
// Solidity: function reports(address reporter, uint64 start, uint64 limit) view returns((address,uint64,bytes32,string)[] page)
func (bulletinBoard *BulletinBoard) UnpackReports(data []byte) ([]BulletinBoardReport, error) {
	out, err := bulletinBoard.abi.Unpack("reports", data)
	if err != nil {
		return *new([]BulletinBoardReport), err
	}
	out0 := *abi.ConvertType(out[0], new([]BulletinBoardReport)).(*[]BulletinBoardReport)
	return out0, nil
}

// PackSearch is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd6eebb1e.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function search(uint64 epoch) view returns(uint64 index, bool found)
func (bulletinBoard *BulletinBoard) PackSearch(epoch uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("search", epoch)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackSearch is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd6eebb1e.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function search(uint64 epoch) view returns(uint64 index, bool found)
func (bulletinBoard *BulletinBoard) TryPackSearch(epoch uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("search", epoch)
}

// SearchOutput serves as a container for the return parameters of contract
// method Search.
type SearchOutput struct {
	Index uint64
	Found bool
}

// UnpackSearch is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xd6eebb1e.
//
// Solidity: function search(uint64 epoch) view returns(uint64 index, bool found)
func (bulletinBoard *BulletinBoard) UnpackSearch(data []byte) (SearchOutput, error) {
	out, err := bulletinBoard.abi.Unpack("search", data)
	outstruct := new(SearchOutput)
	if err != nil {
		return *outstruct, err
	}
	outstruct.Index = *abi.ConvertType(out[0], new(uint64)).(*uint64)
	outstruct.Found = *abi.ConvertType(out[1], new(bool)).(*bool)
	return *outstruct, nil
}

// PackSummary is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xb16a867c.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function summary() view returns((bytes32,address,address,address,address,uint64,uint64,uint64,uint64,bytes32,uint64,uint64,uint64,uint64,uint64,uint64) s)
func (bulletinBoard *BulletinBoard) PackSummary() []byte {
	enc, err := bulletinBoard.abi.Pack("summary")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackSummary is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xb16a867c.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function summary() view returns((bytes32,address,address,address,address,uint64,uint64,uint64,uint64,bytes32,uint64,uint64,uint64,uint64,uint64,uint64) s)
func (bulletinBoard *BulletinBoard) TryPackSummary() ([]byte, error) {
	return bulletinBoard.abi.Pack("summary")
}

// UnpackSummary is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xb16a867c.
//
// Solidity: function summary() view returns((bytes32,address,address,address,address,uint64,uint64,uint64,uint64,bytes32,uint64,uint64,uint64,uint64,uint64,uint64) s)
func (bulletinBoard *BulletinBoard) UnpackSummary(data []byte) (BulletinBoardSummary, error) {
	out, err := bulletinBoard.abi.Unpack("summary", data)
	if err != nil {
		return *new(BulletinBoardSummary), err
	}
	out0 := *abi.ConvertType(out[0], new(BulletinBoardSummary)).(*BulletinBoardSummary)
	return out0, nil
}

// PackTariffNames is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x24e5a783.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function tariffNames(uint64 start, uint64 limit) view returns(string[] page)
func (bulletinBoard *BulletinBoard) PackTariffNames(start uint64, limit uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("tariffNames", start, limit)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackTariffNames is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x24e5a783.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function tariffNames(uint64 start, uint64 limit) view returns(string[] page)
func (bulletinBoard *BulletinBoard) TryPackTariffNames(start uint64, limit uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("tariffNames", start, limit)
}

// UnpackTariffNames is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x24e5a783.
//
// Solidity: function tariffNames(uint64 start, uint64 limit) view returns(string[] page)
func (bulletinBoard *BulletinBoard) UnpackTariffNames(data []byte) ([]string, error) {
	out, err := bulletinBoard.abi.Unpack("tariffNames", data)
	if err != nil {
		return *new([]string), err
	}
	out0 := *abi.ConvertType(out[0], new([]string)).(*[]string)
	return out0, nil
}

// PackTariffs is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x174496ef.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function tariffs(string name, uint64 start, uint64 limit) view returns((bytes32,uint64,uint64)[] page)
func (bulletinBoard *BulletinBoard) PackTariffs(name string, start uint64, limit uint64) []byte {
	enc, err := bulletinBoard.abi.Pack("tariffs", name, start, limit)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackTariffs is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x174496ef.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function tariffs(string name, uint64 start, uint64 limit) view returns((bytes32,uint64,uint64)[] page)
func (bulletinBoard *BulletinBoard) TryPackTariffs(name string, start uint64, limit uint64) ([]byte, error) {
	return bulletinBoard.abi.Pack("tariffs", name, start, limit)
}

// UnpackTariffs is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x174496ef.
//
// Solidity: function tariffs(string name, uint64 start, uint64 limit) view returns((bytes32,uint64,uint64)[] page)
func (bulletinBoard *BulletinBoard) UnpackTariffs(data []byte) ([]BulletinBoardTariff, error) {
	out, err := bulletinBoard.abi.Unpack("tariffs", data)
	if err != nil {
		return *new([]BulletinBoardTariff), err
	}
	out0 := *abi.ConvertType(out[0], new([]BulletinBoardTariff)).(*[]BulletinBoardTariff)
	return out0, nil
}

// BulletinBoardAttested represents a Attested event raised by the BulletinBoard contract.
type BulletinBoardAttested struct {
	Auditor common.Address
	Epoch   uint64
	Digest  [32]byte
	Raw     *types.Log // Blockchain specific contextual infos
}

const BulletinBoardAttestedEventName = "Attested"

// ContractEventName returns the user-defined event name.
func (BulletinBoardAttested) ContractEventName() string {
	return BulletinBoardAttestedEventName
}

// UnpackAttestedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Attested(address indexed auditor, uint64 indexed epoch, bytes32 digest)
func (bulletinBoard *BulletinBoard) UnpackAttestedEvent(log *types.Log) (*BulletinBoardAttested, error) {
	event := "Attested"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardAttested)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// BulletinBoardOperatorChanged represents a OperatorChanged event raised by the BulletinBoard contract.
type BulletinBoardOperatorChanged struct {
	Previous common.Address
	Operator common.Address
	Raw      *types.Log // Blockchain specific contextual infos
}

const BulletinBoardOperatorChangedEventName = "OperatorChanged"

// ContractEventName returns the user-defined event name.
func (BulletinBoardOperatorChanged) ContractEventName() string {
	return BulletinBoardOperatorChangedEventName
}

// UnpackOperatorChangedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event OperatorChanged(address indexed previous, address indexed operator)
func (bulletinBoard *BulletinBoard) UnpackOperatorChangedEvent(log *types.Log) (*BulletinBoardOperatorChanged, error) {
	event := "OperatorChanged"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardOperatorChanged)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// BulletinBoardOperatorProposed represents a OperatorProposed event raised by the BulletinBoard contract.
type BulletinBoardOperatorProposed struct {
	Proposed common.Address
	Raw      *types.Log // Blockchain specific contextual infos
}

const BulletinBoardOperatorProposedEventName = "OperatorProposed"

// ContractEventName returns the user-defined event name.
func (BulletinBoardOperatorProposed) ContractEventName() string {
	return BulletinBoardOperatorProposedEventName
}

// UnpackOperatorProposedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event OperatorProposed(address indexed proposed)
func (bulletinBoard *BulletinBoard) UnpackOperatorProposedEvent(log *types.Log) (*BulletinBoardOperatorProposed, error) {
	event := "OperatorProposed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardOperatorProposed)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// BulletinBoardPosted represents a Posted event raised by the BulletinBoard contract.
type BulletinBoardPosted struct {
	FirstIndex uint64
	LastEpoch  uint64
	LastDigest [32]byte
	Raw        *types.Log // Blockchain specific contextual infos
}

const BulletinBoardPostedEventName = "Posted"

// ContractEventName returns the user-defined event name.
func (BulletinBoardPosted) ContractEventName() string {
	return BulletinBoardPostedEventName
}

// UnpackPostedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Posted(uint64 firstIndex, uint64 indexed lastEpoch, bytes32 lastDigest)
func (bulletinBoard *BulletinBoard) UnpackPostedEvent(log *types.Log) (*BulletinBoardPosted, error) {
	event := "Posted"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardPosted)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// BulletinBoardReported represents a Reported event raised by the BulletinBoard contract.
type BulletinBoardReported struct {
	Reporter common.Address
	Evidence [32]byte
	Location string
	Raw      *types.Log // Blockchain specific contextual infos
}

const BulletinBoardReportedEventName = "Reported"

// ContractEventName returns the user-defined event name.
func (BulletinBoardReported) ContractEventName() string {
	return BulletinBoardReportedEventName
}

// UnpackReportedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Reported(address indexed reporter, bytes32 indexed evidence, string location)
func (bulletinBoard *BulletinBoard) UnpackReportedEvent(log *types.Log) (*BulletinBoardReported, error) {
	event := "Reported"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardReported)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// BulletinBoardTariffRegistered represents a TariffRegistered event raised by the BulletinBoard contract.
type BulletinBoardTariffRegistered struct {
	Name       string
	Version    uint64
	Document   [32]byte
	FirstEpoch uint64
	Raw        *types.Log // Blockchain specific contextual infos
}

const BulletinBoardTariffRegisteredEventName = "TariffRegistered"

// ContractEventName returns the user-defined event name.
func (BulletinBoardTariffRegistered) ContractEventName() string {
	return BulletinBoardTariffRegisteredEventName
}

// UnpackTariffRegisteredEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event TariffRegistered(string name, uint64 version, bytes32 indexed document, uint64 firstEpoch)
func (bulletinBoard *BulletinBoard) UnpackTariffRegisteredEvent(log *types.Log) (*BulletinBoardTariffRegistered, error) {
	event := "TariffRegistered"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != bulletinBoard.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(BulletinBoardTariffRegistered)
	if len(log.Data) > 0 {
		if err := bulletinBoard.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range bulletinBoard.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// UnpackError attempts to decode the provided error data using user-defined
// error definitions.
func (bulletinBoard *BulletinBoard) UnpackError(raw []byte) (any, error) {
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["AlreadyAttested"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackAlreadyAttestedError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["BadEpoch"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackBadEpochError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["BadLength"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackBadLengthError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["BadSignature"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackBadSignatureError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["NotOperator"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackNotOperatorError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["NotPosted"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackNotPostedError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["NotProposed"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackNotProposedError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["WrongPrevious"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackWrongPreviousError(raw[4:])
	}
	if bytes.Equal(raw[:4], bulletinBoard.abi.Errors["ZeroHash"].ID.Bytes()[:4]) {
		return bulletinBoard.UnpackZeroHashError(raw[4:])
	}
	return nil, errors.New("Unknown error")
}

// BulletinBoardAlreadyAttested represents a AlreadyAttested error raised by the BulletinBoard contract.
type BulletinBoardAlreadyAttested struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error AlreadyAttested()
func BulletinBoardAlreadyAttestedErrorID() common.Hash {
	return common.HexToHash("0x35d90805a5fbe56fbda37791516ccf4edce05e235ef9c358af24fe6086d2e971")
}

// UnpackAlreadyAttestedError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error AlreadyAttested()
func (bulletinBoard *BulletinBoard) UnpackAlreadyAttestedError(raw []byte) (*BulletinBoardAlreadyAttested, error) {
	out := new(BulletinBoardAlreadyAttested)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "AlreadyAttested", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardBadEpoch represents a BadEpoch error raised by the BulletinBoard contract.
type BulletinBoardBadEpoch struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error BadEpoch()
func BulletinBoardBadEpochErrorID() common.Hash {
	return common.HexToHash("0x0aa733db73f0bf634138668fb1d47e001e7d241d98ad05a1f342a3372926e40f")
}

// UnpackBadEpochError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error BadEpoch()
func (bulletinBoard *BulletinBoard) UnpackBadEpochError(raw []byte) (*BulletinBoardBadEpoch, error) {
	out := new(BulletinBoardBadEpoch)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "BadEpoch", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardBadLength represents a BadLength error raised by the BulletinBoard contract.
type BulletinBoardBadLength struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error BadLength()
func BulletinBoardBadLengthErrorID() common.Hash {
	return common.HexToHash("0x5aed9cffb2924f3600794abbbf4f1b8e28b5057f1d71da9a1fd2d3a6d6b7aa32")
}

// UnpackBadLengthError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error BadLength()
func (bulletinBoard *BulletinBoard) UnpackBadLengthError(raw []byte) (*BulletinBoardBadLength, error) {
	out := new(BulletinBoardBadLength)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "BadLength", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardBadSignature represents a BadSignature error raised by the BulletinBoard contract.
type BulletinBoardBadSignature struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error BadSignature()
func BulletinBoardBadSignatureErrorID() common.Hash {
	return common.HexToHash("0x5cd5d2335541c4f2ed05fbe44f397e8b79f8e2333157122d2dab06e378ef7685")
}

// UnpackBadSignatureError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error BadSignature()
func (bulletinBoard *BulletinBoard) UnpackBadSignatureError(raw []byte) (*BulletinBoardBadSignature, error) {
	out := new(BulletinBoardBadSignature)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "BadSignature", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardNotOperator represents a NotOperator error raised by the BulletinBoard contract.
type BulletinBoardNotOperator struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error NotOperator()
func BulletinBoardNotOperatorErrorID() common.Hash {
	return common.HexToHash("0x7c214f0474e418b49066b523b4b4fdaaeed28f6f33b3f87920010fb4856b27c9")
}

// UnpackNotOperatorError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error NotOperator()
func (bulletinBoard *BulletinBoard) UnpackNotOperatorError(raw []byte) (*BulletinBoardNotOperator, error) {
	out := new(BulletinBoardNotOperator)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "NotOperator", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardNotPosted represents a NotPosted error raised by the BulletinBoard contract.
type BulletinBoardNotPosted struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error NotPosted()
func BulletinBoardNotPostedErrorID() common.Hash {
	return common.HexToHash("0xb4f45de39651de5d226cbba334fd60106e3447e8e8fdc378d9f3d2186730af7e")
}

// UnpackNotPostedError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error NotPosted()
func (bulletinBoard *BulletinBoard) UnpackNotPostedError(raw []byte) (*BulletinBoardNotPosted, error) {
	out := new(BulletinBoardNotPosted)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "NotPosted", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardNotProposed represents a NotProposed error raised by the BulletinBoard contract.
type BulletinBoardNotProposed struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error NotProposed()
func BulletinBoardNotProposedErrorID() common.Hash {
	return common.HexToHash("0xf2a87d5e74ff1ddcd6c42038fe5ad45b9e4048f9d3e50d5e4969b23c352edc7f")
}

// UnpackNotProposedError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error NotProposed()
func (bulletinBoard *BulletinBoard) UnpackNotProposedError(raw []byte) (*BulletinBoardNotProposed, error) {
	out := new(BulletinBoardNotProposed)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "NotProposed", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardWrongPrevious represents a WrongPrevious error raised by the BulletinBoard contract.
type BulletinBoardWrongPrevious struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error WrongPrevious()
func BulletinBoardWrongPreviousErrorID() common.Hash {
	return common.HexToHash("0xecf81694e981c5a31893639dad01d18852e5c89259f4e96f39ee5f887a6d4b60")
}

// UnpackWrongPreviousError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error WrongPrevious()
func (bulletinBoard *BulletinBoard) UnpackWrongPreviousError(raw []byte) (*BulletinBoardWrongPrevious, error) {
	out := new(BulletinBoardWrongPrevious)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "WrongPrevious", raw); err != nil {
		return nil, err
	}
	return out, nil
}

// BulletinBoardZeroHash represents a ZeroHash error raised by the BulletinBoard contract.
type BulletinBoardZeroHash struct {
}

// ErrorID returns the hash of canonical representation of the error's signature.
//
// Solidity: error ZeroHash()
func BulletinBoardZeroHashErrorID() common.Hash {
	return common.HexToHash("0xf1ae58d53750b958ce0ecfcfb8703282d23f4108c501df126d4c9e83b187c78e")
}

// UnpackZeroHashError is the Go binding used to decode the provided
// error data into the corresponding Go error struct.
//
// Solidity: error ZeroHash()
func (bulletinBoard *BulletinBoard) UnpackZeroHashError(raw []byte) (*BulletinBoardZeroHash, error) {
	out := new(BulletinBoardZeroHash)
	if err := bulletinBoard.abi.UnpackIntoInterface(out, "ZeroHash", raw); err != nil {
		return nil, err
	}
	return out, nil
}
