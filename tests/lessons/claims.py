"""What each lesson's prose says, as expressions that must be true once its cells have run."""

CLAIMS = {
    "01-tour": [
        "round(result.test('Consumption', 'Investment', 1).strength, 2) == 0.52",
        "round(result.explain('Consumption', 'Investment', 1).strength, 2) == 0.32",
        "result.explain('Investment', 'Consumption', 1).p_value > 0.05",
        "jp.pcmci(jp.datasets.us_macro()).tau_max == 3 and len(result.names) == 6",
    ],
    "02-correlation": [
        "alarms.false_positive_rate.sel(algorithm='correlation', source='X', target='Y', lag=1) > 0.5",
        "0.03 < alarms.false_positive_rate.sel(algorithm='pcmci', source='X', target='Y', lag=1) < 0.08",
        "_sandbox('common driver', method='correlation')[1]['X', 'Y', 1] > 0.95",
        "_sandbox('common driver', lambda m: m.with_autocorrelation(0), method='correlation')[1]"
        ".loc[lambda rate: rate > 0.2].index.tolist() == [('X', 'Y', 1)]",
        "round(result.test('X', 'Z', 2).strength, 1) == 0.6",
        "all(result.test('X', 'Y', lag).strength > 0.5 for lag in (1, 2, 3))",
        "abs(result.test('X', 'Z', 2, [('Y', 1), ('Z', 1)]).strength) < 0.05",
        "sorted(result.links(0.001).values[:, :3].tolist())"
        " == sorted(jp.Model(toy.attrs['model']).links().values[:, :3].tolist())",
        "{*map(tuple, result.links().values[:, :3])} - {*map(tuple, result.links(0.001).values[:, :3])}"
        " == {('Y', 'W', 1), ('W', 'W', 3)} and result.p_value.count() - len(result.links(0.001)) == 41",
        "result.test('Y', 'W', 1).p_value < 0.001",
        "round(result.test('Y', 'W', 1, [('X', 2), ('W', 1)]).strength, 2) == 0.14",
    ],
    "03-pc1": [
        "(trace.iteration == 0).sum() == 12 and not trace.query('iteration == 0').removed.any()",
        "result.conditions('Z') == [('Y', 1), ('Z', 1), ('W', 1)]",
        "trace.query('source == \"X\" and lag == 2 and removed').conditions.item() == [('Y', 1)]",
        "len(jp.pcmci(toy, 3, pc_alpha=1.0).conditions('Z')) == 12",
    ],
    "04-mci": [
        "(z := result.explain('X', 'Z', 2)).p_value > 0.05",
        "[node for node in z.conditions if"
        " result.test('X', 'Z', 2, set(z.conditions) - {node}).p_value <= 0.05] == [('Y', 1)]",
        "len(set(z.conditions) - set(result.conditions('Z'))) > 0",
        "(off := abs(false_positives - 0.05)).sel(algorithm='pcmci') < off.sel(algorithm='mci0') / 2",
        "by_memory.loc['correlation'].is_monotonic_increasing and by_memory.loc['mci0'].is_monotonic_increasing",
        "(by_memory.loc['pcmci'].round(2) == 0.28).all()",
        "economy.test('GDP', 'Unemployment', 2).p_value <= 0.05 < economy.explain('GDP', 'Unemployment', 2).p_value",
    ],
    "05-everything": [
        "(back := pair.test('BCT', 'Nino', 1)).strength > 0 and back.p_value < 0.05",
        "pair.explain('BCT', 'Nino', 1).p_value > 0.05 >= pair.explain('Nino', 'BCT', 2).p_value",
        "0.05 < pair.explain('Nino', 'BCT', 2).strength < 0.2",
        "len(jp.baselines.fullci(crowd.data, 6).explain('Nino', 'BCT', 2).conditions) == 53",
        "(found := lambda extras, method: _sandbox('motivating example', lambda m: m.with_irrelevant(extras),"
        " method=method)[0]['Nino', 'BCT', 2])(6, 'fullci') < found(6, 'pcmci')",
        "abs((given := lambda *more: crowd.test('Nino', 'BCT', 2, [('BCT', 1), *more]).strength)()"
        " - given(('W1', 1), ('W3', 2), ('W5', 1))) < 0.01",
        "0.4 < given(('Nino', 3)) / given() < 0.6",
        "abs((crowd.strength - jp.baselines.fullci(crowd.data, 6).strength).loc['Nino', 'BCT', 2]) < 0.02",
        "(power.loc['pcmci'] > power.loc['fullci']).all()",
        "power.loc['fullci', 'with Z'] < power.loc['fullci', 'Nino and BCT']",
    ],
    "06-tests": [
        "jp.pcmci(curved, 1).explain('Temperature', 'Growth', 1).p_value > 0.05",
        "all(jp.pcmci(curved, 1, test=t).explain('Temperature', 'Growth', 1).p_value < 0.01"
        " for t in ('gpdc', 'cmiknn'))",
        "fooled.bent.ParCorr > 0.9 and fooled.bent.GPDC <= 0.15",
        "fooled.spread[['ParCorr', 'GPDC']].min() > 0.15 and fooled.spread.CMIknn < fooled.spread.GPDC / 2",
        "power.idxmax() == 'ParCorr' and power.idxmin() == 'CMIknn'",
        "diary.links().values[0, :3].tolist() == ['Weather', 'Transport', 1]",
    ],
    "07-assumptions": [
        "(false := _sandbox('broken: hidden driver')[1]).idxmax() == ('X', 'Y', 1)",
        "_sandbox('broken: hidden driver', length=1000)[1].max() >= false.max() > 0.5",
        "_sandbox('broken: hidden driver', _retyped('hidden: D', ''))[1].max() < 0.2",
        "_sandbox('broken: same-step link', tau_min=0)[1]['X', 'Z', 0] > 0.9",
        "_sandbox('broken: trend')[1].mean() > 2 * _sandbox('broken: trend', _retyped('0.03', '0'))[1].mean()",
        "_sandbox('broken: subsampling', tau_min=0)[1]['X', 'Z', 1] > 0.5",
        "_sandbox('broken: subsampling', _retyped('subsample: 3', ''))[1].max() < 0.2",
        "_sandbox('broken: measurement noise')[1]['X', 'Z', 2] > 0.5",
        "_sandbox('broken: measurement noise', lambda m: m.with_measurement_noise(0))[1].max() < 0.2",
        "fooled.to_series().is_monotonic_increasing and fooled[-1] > 0.95",
        "confounded.explain('X', 'Y', 1).p_value < 0.0001",
        "[finding.kind for finding in jp.check(rising)] == ['trend']",
        "before > after == 0",
    ],
    "08-your-data": [
        "len(careless) > 2 and len({*careless.source, *careless.target}) == 4",
        "{finding.kind for finding in jp.check(raw)} >= {'seasonal cycle', 'trend'} and not jp.check(data)",
        "np.ptp(list(robust.values())) < 0.05",
        "'of 70 tested links' in repr(result)",
        "sorted(result.links().query('source != target').values[:, :3].tolist())"
        " == [['Moisture', 'Growth', 2], ['Rain', 'Moisture', 1]]",
        "stability.query('source != target').frequency.nlargest(2).min() > 0.95",
        "(rest := stability.query('source != target').nlargest(4, 'frequency')[2:]).frequency.between(0.3, 0.6).all()",
        "(rest.low * rest.high > 0).all()",
        "('Moisture', 2) in jp.pcmci(data, 1).explain('Moisture', 'Growth', 1).conditions",
    ],
}
