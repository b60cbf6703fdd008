/**
 * Shows a pool to operators: the MBean, the rows in Payara's and WildFly's consoles, and advice.
 * Internal; the names that it gives to MBeans, attributes and operations are public.
 */
@NullMarked
package io.cistern.monitor;

import org.jspecify.annotations.NullMarked;
