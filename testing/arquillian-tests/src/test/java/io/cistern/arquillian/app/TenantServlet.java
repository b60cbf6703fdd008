package io.cistern.arquillian.app;

import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServletRequest;
import java.util.concurrent.Callable;

/** Says which role and tenant a request's work has, by each route to a connection. */
@WebServlet("/tenant/*")
public class TenantServlet extends ActionServlet {
  private static final long serialVersionUID = 1L;
  private static final String WHO =
      "select current_user || '/' || coalesce(current_setting('app.tenant', true), '')";

  @PersistenceContext(unitName = "tenants")
  transient EntityManager entities;

  @Override
  Object act(String action, HttpServletRequest request) throws Exception {
    Callable<Object> jpa = () -> entities.createNativeQuery(WHO).getSingleResult();
    Callable<Object> jdbc = () -> Pool.TENANTS.query(WHO);
    String note = request.getParameter("note");
    Callable<Object> work =
        switch (action) {
          case "jndi" -> jdbc;
          case "jpa" -> jpa;
          case "jpa-in-jta" -> () -> Jta.within(jpa);
          case "two-phases" ->
              () ->
                  Jta.within(
                      () -> {
                        Pool.TENANTS.insert(note);
                        Pool.B.insert(note);
                        return jdbc.call();
                      });
          case "two-tenants" -> () -> Jta.within(() -> jdbc.call() + " " + Tenant.as("bert", jdbc));
          default -> throw new IllegalArgumentException(action);
        };
    return Tenant.as(request.getParameter("name"), work);
  }
}
