/**
 * Makes Cistern the pool of a Spring Boot application. Boot 4 moved many classes, so those are
 * named in strings or have a twin for Boot 3.
 */
@NullMarked
package io.cistern.spring;

import org.jspecify.annotations.NullMarked;
