const assert = require("node:assert/strict");
const { ethers } = require("hardhat");

const { ZeroAddress, ZeroHash } = ethers;
const PARAMS = ethers.id("parameters");
const MAX_EPOCH = 2 ** 40 - 1;
const digest = (epoch) => ethers.id(`digest ${epoch}`);
const plain = (result) => result.toArray(true);

describe("BulletinBoard", () => {
  let board, launcher, operator, other, auditor, last;

  beforeEach(async () => {
    [operator, other, auditor] = await ethers.getSigners();
    launcher = await ethers.deployContract("BoardLauncher", [PARAMS]);
    const factory = await ethers.getContractFactory("BulletinBoard");
    const { data } = await factory.getDeployTransaction(PARAMS, operator.address);
    board = factory.attach(ethers.getCreate2Address(launcher.target, ZeroHash, ethers.keccak256(data)));
    last = ZeroHash;
  });

  async function post(...epochs) {
    const sent = await board.post(last, epochs, epochs.map(digest));
    last = digest(epochs.at(-1));
    return sent;
  }

  const refused = (call, name) => assert.rejects(call, (error) => board.interface.parseError(error.data).name === name);

  async function emitted(call, name, ...args) {
    const { logs } = await (await call).wait();
    assert.deepEqual(logs.map((log) => [log.eventName, ...log.args]), [[name, ...args]]);
  }

  const now = async () => BigInt((await ethers.provider.getBlock("latest")).timestamp);

  it("is launched at an address that commits to its creation code", async () => {
    const summary = await board.summary();
    assert.deepEqual(
      plain(summary).slice(0, 8),
      [PARAMS, launcher.target, operator.address, operator.address, ZeroAddress, await now(), 0n, 0n],
    );
  });

  it("has the same code whatever its parameters", async () => {
    const second = await ethers.deployContract("BulletinBoard", [ethers.id("other"), other.address]);
    assert.equal(await second.getDeployedCode(), await board.getDeployedCode());
  });

  describe("posts", () => {
    it("start anywhere and emit an event", async () => {
      await emitted(post(0, 1), "Posted", 0n, 1n, digest(1));
      await emitted(post(MAX_EPOCH), "Posted", 2n, BigInt(MAX_EPOCH), digest(MAX_EPOCH));
      assert.deepEqual(plain(await board.summary()).slice(6, 10), [await now(), 3n, BigInt(MAX_EPOCH), last]);
      assert.deepEqual(plain((await board.posts(0, 9)).epochs), [0n, 1n, BigInt(MAX_EPOCH)]);
    });

    it("cannot fork, repeat or reorder the log", async () => {
      await refused(board.post(digest(0), [1], [digest(1)]), "WrongPrevious");
      await post(4, 5);
      await refused(board.connect(other).post(last, [6], [digest(6)]), "NotOperator");
      await refused(board.post(digest(4), [6], [digest(6)]), "WrongPrevious");
      await refused(board.post(ZeroHash, [6], [digest(6)]), "WrongPrevious");
      for (const epochs of [[5], [3], [7, 7], [8, 7], [MAX_EPOCH + 1]]) await refused(post(...epochs), "BadEpoch");
      await refused(post(), "BadLength");
      await refused(board.post(last, [6], [digest(6), digest(7)]), "BadLength");
      await refused(board.post(last, [6], [ZeroHash]), "ZeroHash");
    });

    it("are paged and searched like a plain list, for every set of five epochs", async () => {
      for (let set = 0; set < 32; set++) {
        const snapshot = await ethers.provider.send("evm_snapshot");
        const epochs = [0, 1, 2, 3, 4].filter((epoch) => set & (1 << epoch));
        last = ZeroHash;
        for (const batch of [epochs.slice(0, 2), epochs.slice(2)]) if (batch.length) await post(...batch);
        for (let n = 0; n <= 5; n++) {
          const page = epochs.slice(n, n + 3);
          assert.deepEqual(plain(await board.posts(n, 3)), [page.map(BigInt), page.map(digest)]);
          assert.deepEqual(plain(await board.search(n)), [BigInt(epochs.filter((e) => e < n).length), epochs.includes(n)]);
          assert.equal(await board.digestOf(n), epochs.includes(n) ? digest(n) : ZeroHash);
        }
        await ethers.provider.send("evm_revert", [snapshot]);
      }
    }).timeout(300_000);

    it("can be asked for with the largest numbers", async () => {
      const most = 2n ** 64n - 1n;
      await post(1, 3);
      assert.deepEqual(plain((await board.posts(1, most)).epochs), [3n]);
      assert.deepEqual(plain(await board.posts(most, most)), [[], []]);
      assert.deepEqual(plain(await board.search(most)), [2n, false]);
    });
  });

  describe("tariffs", () => {
    const document = ethers.id("document");

    it("come in versions, with the time of registration", async () => {
      await emitted(board.registerTariff("flat", document, 0), "TariffRegistered", "flat", 0n, document, 0n);
      await board.registerTariff("night", document, 0);
      await emitted(board.registerTariff("flat", document, 7), "TariffRegistered", "flat", 1n, document, 7n);
      assert.deepEqual(plain(await board.tariffs("flat", 1, 9)), [[document, 7n, await now()]]);
      assert.deepEqual(plain(await board.tariffNames(0, 9)), ["flat", "night"]);
      assert.deepEqual(plain(await board.summary()).slice(10, 12), [2n, 3n]);
    });

    it("never price what is posted or priced already", async () => {
      await post(5);
      await refused(board.registerTariff("flat", document, 5), "BadEpoch");
      await board.registerTariff("flat", document, 8);
      for (const epoch of [8, 7, MAX_EPOCH + 1]) await refused(board.registerTariff("flat", document, epoch), "BadEpoch");
      for (const name of ["", "n".repeat(65)]) await refused(board.registerTariff(name, document, 9), "BadLength");
      await refused(board.registerTariff("flat", ZeroHash, 9), "ZeroHash");
      await refused(board.connect(other).registerTariff("flat", document, 9), "NotOperator");
    });
  });

  describe("attestations", () => {
    async function sign(epoch, { hash = digest(epoch), paramsHash = PARAMS, ...domain } = {}) {
      const { chainId } = await ethers.provider.getNetwork();
      const fields = { paramsHash: "bytes32", epoch: "uint64", digest: "bytes32" };
      const { r, s, v } = ethers.Signature.from(
        await auditor.signTypedData(
          { name: "TAP BulletinBoard", version: "1", chainId, verifyingContract: board.target, ...domain },
          { Attestation: Object.entries(fields).map(([name, type]) => ({ name, type })) },
          { paramsHash, epoch, digest: hash },
        ),
      );
      return { epoch: BigInt(epoch), v: BigInt(v), digest: hash, r, s };
    }
    const relay = (signed, signer = auditor.address) => board.connect(other).attest(signer, signed);

    it("are relayed by anyone, and only move forward", async () => {
      await post(0, 1, 2);
      await emitted(relay(await sign(0)), "Attested", auditor.address, 0n, digest(0));
      await relay(await sign(2));
      for (const epoch of [0, 1, 2]) await refused(relay(await sign(epoch)), "AlreadyAttested");
      assert.deepEqual((await board.attestationOf(auditor)).toObject(), await sign(2));
      assert.equal((await board.attestationOf(other)).v, 0n);
    });

    it("need a posted digest and the auditor's signature for this log", async () => {
      await post(1);
      for (const signed of [await sign(2), await sign(2, { hash: ZeroHash }), await sign(1, { hash: digest(2) })]) {
        await refused(relay(signed), "NotPosted");
      }
      for (const elsewhere of [{ chainId: 1 }, { verifyingContract: other.address }, { paramsHash: ZeroHash }]) {
        await refused(relay(await sign(1, elsewhere)), "BadSignature");
      }
      const good = await sign(1);
      const mirrored = { ...good, v: 55n - good.v, s: ethers.toBeHex(ethers.N - BigInt(good.s), 32) };
      await refused(relay(mirrored), "BadSignature");
      await refused(relay(good, other.address), "BadSignature");
      await refused(relay({ ...good, v: 0 }, ZeroAddress), "BadSignature");
    });
  });

  it("lists reports, in all and by reporter", async () => {
    await board.report(digest(1), "");
    await emitted(board.connect(other).report(digest(2), "ipfs://x"), "Reported", other.address, digest(2), "ipfs://x");
    const second = [[other.address, await now(), digest(2), "ipfs://x"]];
    assert.deepEqual(plain(await board.reports(ZeroAddress, 1, 9)), second);
    assert.deepEqual(plain(await board.reports(other, 0, 9)), second);
    await refused(board.report(digest(3), "x".repeat(513)), "BadLength");
    await refused(board.report(ZeroHash, ""), "ZeroHash");
  });

  it("changes operator in two steps", async () => {
    await refused(board.connect(other).proposeOperator(other), "NotOperator");
    await board.proposeOperator(auditor);
    await emitted(board.proposeOperator(other), "OperatorProposed", other.address);
    await refused(board.connect(auditor).acceptOperator(), "NotProposed");
    await post(1);
    await emitted(board.connect(other).acceptOperator(), "OperatorChanged", operator.address, other.address);
    await refused(post(2), "NotOperator");
    await refused(board.connect(other).acceptOperator(), "NotProposed");
    await board.connect(other).post(last, [2], [digest(2)]);
    assert.equal((await board.summary()).founder, operator.address);
  });
});
