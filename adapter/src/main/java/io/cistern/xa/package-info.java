/** Internal: the state machine of a transaction branch, and the completion of prepared ones. */
@NullMarked
package io.cistern.xa;

import org.jspecify.annotations.NullMarked;
