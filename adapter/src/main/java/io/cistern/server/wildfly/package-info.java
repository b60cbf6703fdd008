/** Internal: all that knows WildFly's insides. It reaches them by reflection. */
@NullMarked
package io.cistern.server.wildfly;

import org.jspecify.annotations.NullMarked;
