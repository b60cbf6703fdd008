/**
 * Internal: the state machine of a transaction branch, and the completion and recovery of prepared
 * ones.
 */
@NullMarked
package io.cistern.xa;

import org.jspecify.annotations.NullMarked;
