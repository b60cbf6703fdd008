package io.cistern.sample.bank;

import static io.cistern.sample.web.Bodies.JSON;

import io.cistern.sample.login.Logins;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.SecurityContext;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.sql.SQLException;

/** The bank's JSON routes. */
@Path("/")
@Produces(MediaType.APPLICATION_JSON)
@RequestScoped
public class BankResource {
  @Inject private Bank bank;

  /** Lists the caller's accounts and their total. */
  @GET
  @Path("accounts")
  public JsonObject accounts(@Context SecurityContext caller) throws SQLException {
    Logins.requireLogin(caller);
    JsonArrayBuilder accounts = JSON.createArrayBuilder();
    BigDecimal total = BigDecimal.ZERO;
    for (Account account : bank.accounts()) {
      total = total.add(account.balance());
      accounts.add(
          JSON.createObjectBuilder()
              .add("id", account.id())
              .add("database", Account.databaseOf(account.id()).pool())
              .add("owner", account.owner())
              .add("name", account.name())
              .add("balance", account.balance()));
    }
    return JSON.createObjectBuilder().add("accounts", accounts).add("total", total).build();
  }

  /** Makes a transfer, and answers once it is committed. */
  @POST
  @Path("transfers")
  public JsonObject transfer(@Context SecurityContext caller, InputStream body)
      throws IOException, SQLException {
    Logins.requireLogin(caller);
    Transfer transfer = Transfer.read(body);
    bank.make(transfer);
    return JSON.createObjectBuilder()
        .add("id", transfer.id())
        .add("from", transfer.from())
        .add("to", transfer.to())
        .add("amount", transfer.amount())
        .build();
  }
}
