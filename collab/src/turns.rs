//! Who has the token, where editors take turns (after Kim's revised pilgrim protocol).
//!
//! At most one site holds the token, and only that site may make operations. The others go on drafting, and ask for
//! it. The holder keeps it until it gives it up, or has made no operation for the token's lifetime, so that an editor
//! who has vanished blocks nobody for long. It then goes to the lead who asked first, or if no lead waits, to whoever
//! asked first. A site is never in the queue twice, nor while it holds the token.
//!
//! The server alone runs this, and writes each new holder to the log as [`Act::Turn`](crate::log::Act::Turn).

#[derive(Debug, Clone)]
struct Holder<Site> {
    site: Site,
    /// When it got the token, or last made an operation.
    active_at: f64,
}

#[derive(Debug, Clone)]
struct Request<Site> {
    site: Site,
    leads: bool,
}

/// Times are seconds on any steady clock.
#[derive(Debug, Clone)]
pub struct Turns<Site> {
    holder: Option<Holder<Site>>,
    /// The oldest first.
    queue: Vec<Request<Site>>,
}

impl<Site: Copy + PartialEq> Turns<Site> {
    pub fn new(holder: Option<Site>, now: f64) -> Self {
        Self { holder: holder.map(|site| Holder { site, active_at: now }), queue: Vec::new() }
    }

    /// `leads` says that the site's role has `lead = true`.
    pub fn ask(&mut self, site: Site, leads: bool) {
        let holds = self.holder.as_ref().is_some_and(|holder| holder.site == site);
        let waits = self.queue.iter().any(|request| request.site == site);
        if !holds && !waits {
            self.queue.push(Request { site, leads });
        }
    }

    /// The site has sent an operation. If it holds the token, its time begins again.
    pub fn worked(&mut self, site: Site, now: f64) {
        if let Some(holder) = &mut self.holder
            && holder.site == site
        {
            holder.active_at = now;
        }
    }

    /// The site's link has broken. If it holds the token, it keeps that until it expires.
    pub fn leave_queue(&mut self, site: Site) {
        self.queue.retain(|request| request.site != site);
    }

    pub fn give_up(&mut self, site: Site) {
        self.leave_queue(site);
        self.holder.take_if(|holder| holder.site == site);
    }

    /// Passes the token on if it is free or has expired, and says who has it.
    pub fn holder(&mut self, now: f64, lifetime: f64) -> Option<Site> {
        self.holder.take_if(|holder| now - holder.active_at >= lifetime);
        if self.holder.is_none() && !self.queue.is_empty() {
            let next = self.queue.iter().position(|request| request.leads).unwrap_or(0);
            self.holder = Some(Holder { site: self.queue.remove(next).site, active_at: now });
        }
        self.holder.as_ref().map(|holder| holder.site)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_go_first_then_the_rest_as_they_came_and_a_silent_holder_loses_the_token() {
        let mut turns = Turns::new(Some("holder"), 0.0);
        for site in ["early", "late", "lead", "early"] {
            turns.ask(site, site == "lead");
        }
        turns.worked("holder", 50.0);
        assert_eq!(turns.holder(100.0, 60.0), Some("holder"));
        assert_eq!(turns.holder(110.0, 60.0), Some("lead"));
        for (done, next) in [("lead", Some("early")), ("early", Some("late")), ("late", None)] {
            turns.give_up(done);
            assert_eq!(turns.holder(111.0, 60.0), next);
        }
    }

    #[test]
    fn a_broken_link_costs_a_place_in_the_queue_but_not_the_token() {
        let mut turns = Turns::new(Some("holder"), 0.0);
        turns.ask("waiting", false);
        turns.leave_queue("holder");
        turns.leave_queue("waiting");
        assert_eq!(turns.holder(59.0, 60.0), Some("holder"));
        assert_eq!(turns.holder(60.0, 60.0), None);
    }

    #[test]
    fn neither_asking_again_nor_the_work_of_another_prolongs_a_turn() {
        let mut turns = Turns::new(Some("holder"), 0.0);
        turns.ask("holder", true);
        turns.worked("other", 50.0);
        assert_eq!(turns.holder(60.0, 60.0), None);
    }
}
