/** Internal: all that knows Payara's insides. It reaches them by reflection. */
@NullMarked
package io.cistern.server.payara;

import org.jspecify.annotations.NullMarked;
