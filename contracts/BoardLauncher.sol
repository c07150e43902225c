// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.37;

import {BulletinBoard} from "./BulletinBoard.sol";

/// @title Deploys one bulletin board
/// @author The TAP authors
/// @notice An address made by CREATE2 commits to the creation code. A verifier recomputes it, and so knows that the
/// board's storage was filled by the true constructor and no other.
contract BoardLauncher {
    /// @notice Creates a board whose operator is the sender.
    /// @param paramsHash The hash of the log's parameters.
    constructor(bytes32 paramsHash) {
        new BulletinBoard{salt: 0}(paramsHash, msg.sender);
    }
}
