/** The pools as the live page and the readiness check see them, and the demo's experiments. */
@NullMarked
package io.cistern.sample.live;

import org.jspecify.annotations.NullMarked;
