"""What each lesson's prose says, as expressions that must be true once its cells have run.

`_usually(claim)` holds if `claim(seed)` does for at least 8 of 10 other seeds: the lesson's own draw is no lucky one.
"""

CLAIMS = {
    "01-tour": [
        "round(result.test('Consumption', 'Investment', 1).strength, 2) == 0.52",
        "round(result.explain('Consumption', 'Investment', 1).strength, 2) == 0.32",
        "plain < -0.4 and abs(left) < 0.1",
        "('Investment', 'Unemployment') not in _firm(result)",
        "[target for source, target in _firm(result) if source == 'Interest rate'] == ['Consumption']",
        "result.explain('Interest rate', 'Consumption', 1).p_value < 0.01",
        "jp.pcmci(jp.datasets.us_macro()).tau_max == 3 and len(result.names) == 6",
    ],
    "02-false-links": [
        "alarms.Correlation.item() > 0.5 and 0.07 < alarms.BivCI.item() < 0.15",
        "fooled[['Correlation', 'BivCI']].min(axis=None) > 0.95 and fooled.PCMCI.item() < 0.1",
        "_false_links('common driver', lambda m: m.with_autocorrelation(0), 'correlation')"
        ".loc[lambda rate: rate > 0.2].index.tolist() == [('X', 'Y', 1)]",
        "_false_links('common driver', lambda m: _retyped('D[t-1]', 'D[t-3]')(m.with_autocorrelation(0)),"
        " 'correlation').loc[lambda rate: rate > 0.2].index.tolist() == [('Y', 'X', 1)]",
        "round(climate.test(sea := 'Sea temperature', sea, 6).strength, 1) == 0.4",
        "(own := abs(climate.strength.sel(source=sea, target=sea)))[1] > 0.7 and own[2:].max() < 0.2",
        "climate.names[0] == sea and round(len(climate.data) / 12) == 44",
    ],
    "03-paths": [
        "round(chain.test('Rain', 'Grass', 2).strength, 1) == 0.6",
        "chain.test('Rain', 'Grass', 2, [('Soil', 1)]).p_value > 0.05",
        "fork.test('Barometer', 'Storm', 1, [('Front', 2)]).p_value > 0.05",
        "fork.test('Barometer', 'Storm', 1, [('Front', 1)]).strength < -0.4",
        "collider.test('Burglar', 'Flood', 2, [('Alarm', 1)]).strength < -0.8",
        "all(collider.test('Burglar', 'Flood', 2, z).p_value > 0.05 for z in ([], [('Alarm', 1), ('Gale', 2)]))",
        "[len(run.links()) for run in (chain, fork, collider, found)] == [2, 2, 3, 4]",
        "round(alone, 1) == 0.3 and round(opened, 1) == -0.6",
    ],
    "04-pc1": [
        "len(first := result.trace('Z').query('iteration == 0')) == 12 and not first.removed.any()",
        "result.conditions('Z') == [('Y', 1), ('Z', 1), ('W', 1)]",
        "pc > 2 * pc1",
        "list(kept.values()) == sorted(kept.values()) and kept[1.0] == 12",
    ],
    "05-mci": [
        "(z := result.explain('X', 'Z', 2)).p_value > 0.05",
        "[node for node in z.conditions if"
        " result.test('X', 'Z', 2, set(z.conditions) - {node}).p_value <= 0.05] == [('Y', 1)]",
        "set(z.conditions) > set(own := result.conditions('Z')) and result.test('X', 'Z', 2, own).p_value > 0.05",
        "2.5 < strengths['Correlation, slow source'] / strengths['Correlation, quick source'] < 3.5",
        "all(abs(strengths[f'MCI, {speed} source'] - 0.3 / 1.09**0.5) < 0.03 for speed in ('quick', 'slow'))",
        "power.loc['Nino and Air'].min() > 0.95",
        "power.FullCI['with Echo'] < 0.5 and power.PCMCI['with Echo'] > 0.7",
        "_usually(lambda seed: jp.pcmci(data := with_echo.simulate(2000, seed), 3, pc_alpha=0.01)"
        ".strength.loc['Nino', 'Air', 2] > 2 * jp.baselines.fullci(data, 3).strength.loc['Nino', 'Air', 2])",
        "crowd.test('Nino', 'Air', 2, [*(mci := crowd.explain('Nino', 'Air', 2)).conditions, ('Echo', 1)]).strength"
        " < mci.strength / 2",
        "firm.PCMCI['at any lag'] < 0.25 and firm['Sparse Granger']['at any lag'] > 0.75",
        "0.35 < firm['Sparse Granger']['at lag 2'] / firm['Sparse Granger']['at any lag'] < 0.65",
        "[round(jp.granger(m.simulate(5000), 2).explain('X', 'Y', 1).strength, 1) for m in (quick, slow)]"
        " == [0.3, 0.5]",
        "round(economy.test('GDP', 'Unemployment', 1).strength, 1) == -0.6",
        "abs(economy.explain('GDP', 'Unemployment', 1).strength) < 0.05",
    ],
    "06-choosing-a-test": [
        "arch.SplineTest.item() == 1 and arch[['ParCorr', 'RobustCorr']].max(axis=None) < 0.25",
        "invented.ParCorr.item() > 0.95 and invented.SplineTest.item() < 0.15",
        "straight.ParCorr.item() > 0.6 and 0.35 < straight.SplineTest.item() / straight.ParCorr.item() < 0.6",
        "how_often(yearly, ('X', 'Y', 1), ['spline'], length=300, tries=20).SplineTest.item() > 0.9",
        "plain > 0.5 and abs(ranked) < 0.05",
        "len(usual := _firm(jp.pcmci(economy, 3))) == 7 and len(_firm(robust) - usual) == 2",
        "[source for source, _ in usual & _firm(robust)] == ['Consumption'] * 3",
        "abs(economy.to_pandas()['Interest rate']).idxmax().year == 1980",
        "diary.links().values[:, :3].tolist() == [['Weather', 'Sales', 1]]",
    ],
    "07-broken-assumptions": [
        "fooled.PCMCI.is_monotonic_increasing and fooled.PCMCI.iloc[-1] > 0.95",
        "confounded.explain('Ice', 'Swim', 1).p_value < 0.0001",
        "before > 0.95 and abs(after) < 0.2",
        "{finding.kind for finding in jp.check(both)} & {'trend', 'unit root'} and both.index[-1].year == 2001",
        "_false_links('broken: measurement noise')['X', 'Z', 2] > 0.5",
        "_false_links('broken: measurement noise', lambda m: m.with_measurement_noise(0)).max() < 0.2",
        "_false_links('broken: subsampling')['X', 'Z', 1] > 0.5",
        "_false_links('broken: subsampling', _retyped('subsample: 3', 'subsample: 1')).max() < 0.2",
        "_false_links('broken: trend').mean() > 2 * _false_links('broken: trend', _retyped('0.03', '0')).mean()",
    ],
    "08-workflow": [
        "raw.isnull().sum() == 1 and 'of 70 tested links' in repr(first)",
        "[finding.kind for finding in first.diagnose()] == ['unit root'] and result.diagnose() == []",
        "plan.reasons.choice.tolist()[:4]"
        " == ['Take logarithms', 'Use the changes', 'Test lags up to 3 quarters', 'Use PCMCI+']",
        "_firm(first) - _firm(result) == {('Consumption', 'Income')}",
        "('Consumption', 'Investment') in _firm(result)",
        "'jp.prepare' not in jp.recommend(result).code and 'Recommended' not in repr(result)",
        "(firm := choices.set_index(['source', 'target', 'lag']) == 'firm').loc['Consumption', 'Investment', 1].all()",
        "firm.shape[1] == 9 and 1 <= firm.loc['Income', 'Consumption', 1].sum() <= 2",
        "'Investment' in open('us-economy.html', encoding='utf-8').read()",
    ],
    "09-same-step-links": [
        "len(plain.links().query('lag == 0')) == 3 and len(plain.links().query('lag > 0 and source != target')) > 1",
        "false_link.PCMCI.item() > 0.95 and false_link['PCMCI+'].item() < 0.05",
        "_same_step(plus) == (true := {('Rain', 'River', 'directed'), ('River', 'Lake', 'directed')})",
        "_usually(lambda seed: _same_step(jp.pcmci_plus(valley.simulate(1000, seed), 2)) == true)",
        "[link[2] for link in _same_step(forgetful)] == ['undirected'] * 2",
        "_usually(lambda seed: {link[2] for link in _same_step("
        "jp.pcmci_plus(valley.with_autocorrelation(0).simulate(1000, seed), 2))} == {'undirected'})",
        "len(jp.pcmci(economy.data, 3).links().query('lag == 0')) == 12 and len(_same_step(economy)) == 4",
        "_same_step(economy) > {('Investment', 'GDP', 'directed'), ('GDP', 'Consumption', 'undirected')}",
    ],
    "10-effects": [
        "abs(total.effect - [0, 0, 0.4, -0.4, 0.1, 0.05]).max() < 0.05",
        "abs(by_soil.effect - [0, 0, 0.4, 0.2, 0.1, 0.05]).max() < 0.05",
        'result.links().query(\'source == "Rain" and target == "Crop"\').empty',
        "abs(sizes['Effect, Calm'] - 0.5) < 0.06 and abs(sizes['Effect, Draughty'] - 0.5) < 0.06",
        "sizes['Strength, Calm'] > 0.9 and sizes['Strength, Draughty'] < 0.3",
        "round(_warning('same-step', lambda: economy.effect('Consumption', 'Investment')).effect[1]) == 3",
    ],
    "11-mystery": [
        "hand_in(mystery, mystery.reveal().links()).score == 100 and hand_in(mystery, 'A to B') is None",
        "mystery.reveal().links().lag.max() <= 2 and 'no trap' in mystery.score([]).trap",
        "len(hard.reveal().names) == 7 and hard.reveal().links().lag.max() <= 3 and 'The trap' in hard.score([]).trap",
    ],
}
