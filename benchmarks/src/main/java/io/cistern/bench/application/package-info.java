/** A TPC-B-like application on Hibernate and Spring's transactions. */
@NullMarked
package io.cistern.bench.application;

import org.jspecify.annotations.NullMarked;
