/**
 * Cistern's public API. Start at {@link io.cistern.CisternDataSource}.
 *
 * <p>The packages below this one are internal unless their documentation says otherwise.
 */
@NullMarked
package io.cistern;

import org.jspecify.annotations.NullMarked;
