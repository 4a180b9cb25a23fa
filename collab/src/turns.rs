//! Who has the token, where editors take turns (after Kim's revised pilgrim protocol).

/// Times are seconds on any steady clock.
#[derive(Debug, Clone)]
pub struct Turns<Site> {
    /// With when it was last heard to work.
    holder: Option<(Site, f64)>,
    /// In the order in which they asked, each with whether it leads.
    queue: Vec<(Site, bool)>,
}

impl<Site: Copy + PartialEq> Turns<Site> {
    pub fn new(holder: Option<Site>, now: f64) -> Self {
        Self { holder: holder.map(|site| (site, now)), queue: Vec::new() }
    }

    pub fn ask(&mut self, site: Site, leads: bool) {
        if self.queue.iter().all(|(waiting, _)| *waiting != site)
            && self.holder.is_none_or(|(holder, _)| holder != site)
        {
            self.queue.push((site, leads));
        }
    }

    /// The holder has sent an operation, so its time begins again.
    pub fn worked(&mut self, site: Site, now: f64) {
        self.holder.iter_mut().filter(|(holder, _)| *holder == site).for_each(|(_, since)| *since = now);
    }

    /// A holder whose link has only broken keeps the token until it expires.
    pub fn leave_queue(&mut self, site: Site) {
        self.queue.retain(|(waiting, _)| *waiting != site);
    }

    pub fn give_up(&mut self, site: Site) {
        self.leave_queue(site);
        self.holder.take_if(|(holder, _)| *holder == site);
    }

    /// Passes the token on if it is free or has expired, and says who has it.
    pub fn holder(&mut self, now: f64, lifetime: f64) -> Option<Site> {
        self.holder.take_if(|(_, since)| now - *since >= lifetime);
        if self.holder.is_none() && !self.queue.is_empty() {
            let next = self.queue.iter().position(|(_, leads)| *leads).unwrap_or(0);
            self.holder = Some((self.queue.remove(next).0, now));
        }
        self.holder.map(|(site, _)| site)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_go_first_then_the_rest_as_they_came_and_a_silent_holder_loses_the_token() {
        let mut turns = Turns::new(Some("holder"), 0.0);
        [("early", false), ("late", false), ("lead", true), ("early", false)]
            .into_iter()
            .for_each(|(site, leads)| turns.ask(site, leads));
        turns.worked("holder", 50.0);
        assert_eq!((turns.holder(100.0, 60.0), turns.holder(110.0, 60.0)), (Some("holder"), Some("lead")));
        for (done, next) in [("lead", Some("early")), ("early", Some("late")), ("late", None)] {
            turns.give_up(done);
            assert_eq!(turns.holder(111.0, 60.0), next);
        }
    }
}
